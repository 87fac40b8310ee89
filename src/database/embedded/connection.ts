import pg from 'pg';
import type { DataFolder } from './data-folder.js';
import { EmbeddedDatabaseError } from './embedded-database.error.js';
import { hasCode } from './system-error.js';

export const HOST = '127.0.0.1';
export const ROLE = 'lockstep';
export const DATABASE = 'lockstep';

const INVALID_PASSWORD = '28P01';

export function connectionUrl(port: number, password: string): string {
  return `postgres://${ROLE}:${encodeURIComponent(password)}@${HOST}:${port}/${DATABASE}`;
}

export async function checkConnection(url: string, folder: DataFolder): Promise<void> {
  const client = new pg.Client({ connectionString: url, ssl: false, connectionTimeoutMillis: 30_000 });
  try {
    await client.connect();
  } catch (cause) {
    if (!hasCode(cause, INVALID_PASSWORD)) throw cause;
    throw new EmbeddedDatabaseError(
      `The file database-password in ${folder.path} does not belong to the database beside it: restore it from a backup.`,
      { cause },
    );
  } finally {
    await client.end();
  }
}
