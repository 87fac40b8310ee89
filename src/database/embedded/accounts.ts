import { lchownSync, readdirSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import type { DataFolder } from './data-folder.js';
import { EmbeddedDatabaseError } from './embedded-database.error.js';
import { hasCode, ignoreMissing } from './system-error.js';

/** Whom root runs PostgreSQL as, since it refuses to run as root. Everyone else runs it as themselves. */
export interface Account {
  uid: number;
  gid: number;
}

/**
 * An id that Debian and systemd leave unassigned and that rootless containers still map. Not `nobody`: every other
 * daemon of that name could reach the data through /proc.
 */
const UNASSIGNED: Account = { uid: 65527, gid: 65527 };

export async function serverAccount(folder: DataFolder): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) return undefined;
  const { uid, gid } = await stat(folder.path);
  const cluster = await stat(folder.cluster).catch(ignoreMissing);
  // A command run with sudo must not take a user's database away from them.
  return uid !== 0 && cluster?.uid === uid ? { uid, gid } : UNASSIGNED;
}

/** Unlike the server, initdb insists on an id that has a name, so root borrows one for the moment it runs. */
export async function setupAccount(): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) {
    requireUserName();
    return undefined;
  }
  const entries = (await readFile('/etc/passwd', 'utf8')).split('\n').map((line) => line.split(':'));
  for (const wanted of ['daemon', 'nobody']) {
    const entry = entries.find(([name]) => name === wanted);
    if (entry) return { uid: Number(entry[2]), gid: Number(entry[3]) };
  }
  throw new EmbeddedDatabaseError(
    'PostgreSQL refuses root, and there is no user "daemon" or "nobody": run as an ordinary user, or set DATABASE_URL.',
  );
}

function requireUserName(): void {
  try {
    userInfo();
  } catch (cause) {
    throw new EmbeddedDatabaseError(
      `PostgreSQL cannot create a database as user ${process.geteuid?.()}, who has no name: add the user to /etc/passwd, or set DATABASE_URL.`,
      { cause },
    );
  }
}

export function handOver(path: string, account: Account): void {
  try {
    chownTree(path, account);
  } catch (cause) {
    if (!hasCode(cause, 'EPERM', 'EINVAL')) throw cause;
    throw new EmbeddedDatabaseError(
      `PostgreSQL refuses root, and ${path} cannot be given to user ${account.uid}: run as an ordinary user, or set DATABASE_URL.`,
      { cause },
    );
  }
}

/** Follows no link, and takes each folder from its last owner before reading it. Synchronous for speed. */
function chownTree(path: string, account: Account): void {
  lchownSync(path, account.uid, account.gid);
  for (const entry of readdirSync(path, { withFileTypes: true })) {
    if (entry.isDirectory()) chownTree(join(path, entry.name), account);
    else lchownSync(join(path, entry.name), account.uid, account.gid);
  }
}
