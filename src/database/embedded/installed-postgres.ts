import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Account } from './accounts.js';
import { MAJOR_VERSION } from './cluster.js';
import { EmbeddedDatabaseError } from './embedded-database.error.js';
import { messageOf } from './system-error.js';

/** Returns `bin` if the account can run the PostgreSQL there, and its data would open with the packaged one too. */
export async function checkInstalledPostgres(bin: string, account: Account | undefined): Promise<string> {
  for (const program of ['postgres', 'initdb']) {
    const major = await majorVersionOf(join(bin, program), account);
    if (major !== MAJOR_VERSION) {
      throw new EmbeddedDatabaseError(
        `IDP_POSTGRES_BIN holds PostgreSQL ${major ?? 'of an unknown version'}, but the embedded database needs ${MAJOR_VERSION}: name another folder, or set DATABASE_URL.`,
      );
    }
  }
  return bin;
}

async function majorVersionOf(program: string, account: Account | undefined): Promise<string | undefined> {
  try {
    const { stdout } = await promisify(execFile)(program, ['--version'], { ...account, cwd: '/', env: {} });
    return /\(PostgreSQL\) (\d+)/.exec(stdout)?.[1];
  } catch (cause) {
    const who = account ? `user ${account.uid}` : 'this user';
    throw new EmbeddedDatabaseError(
      `Cannot run ${program} (${messageOf(cause).replace(/\s+/g, ' ').trim()}): set IDP_POSTGRES_BIN to a folder with postgres and initdb that ${who} can reach.`,
      { cause },
    );
  }
}
