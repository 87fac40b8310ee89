import { randomBytes } from 'node:crypto';
import { chmod, lchown, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DataFolder } from './data-folder.js';
import { renameDurably } from './durable-rename.js';
import { EmbeddedDatabaseError } from './embedded-database.error.js';
import { ignoreMissing } from './system-error.js';

export interface Secrets {
  password: string;
  secret: string;
  adminToken: string;
  adminTokenFile: string;
}

const RESTORE = 'restore it from a backup, or delete the whole folder to start afresh';
const REPLACE = 'restore it, or write a new token of 32 or more random characters into it';

/** Generates only for a folder without data: a new secret could not decrypt what the old one protects. */
export async function loadSecrets(folder: DataFolder, hasData: boolean): Promise<Secrets> {
  const load = async (file: string, fix: string): Promise<string> => {
    const value = await readSecret(file);
    if (value) return value;
    if (hasData) throw new EmbeddedDatabaseError(`${file} is missing or empty beside an existing database: ${fix}.`);
    return generateSecret(file);
  };
  const adminTokenFile = join(folder.path, 'admin-token');
  return {
    password: await load(join(folder.path, 'database-password'), RESTORE),
    secret: await load(secretFileIn(folder.path), RESTORE),
    adminToken: await load(adminTokenFile, REPLACE),
    adminTokenFile,
  };
}

async function readSecret(file: string): Promise<string | undefined> {
  const stats = await stat(file).catch(ignoreMissing);
  if (!stats) return undefined;
  // A copy or a restore may have widened the mode.
  if (stats.mode & 0o077) await chmod(file, 0o600);
  return (await readFile(file, 'utf8')).trim();
}

async function generateSecret(file: string): Promise<string> {
  const value = randomBytes(32).toString('base64url');
  await storeSecret(file, value);
  return value;
}

export function secretFileIn(dataDir: string): string {
  return join(dataDir, 'secret');
}

export async function storeSecret(file: string, value: string): Promise<void> {
  const draft = `${file}.new`;
  await rm(draft, { force: true });
  await writeFile(draft, `${value}\n`, { flag: 'wx', mode: 0o600, flush: true });
  // Root may be replacing the file of a service that runs as someone else.
  const owner = await stat(file).catch(ignoreMissing);
  if (owner && process.getuid?.() === 0) await lchown(draft, owner.uid, owner.gid);
  await renameDurably(draft, file);
}
