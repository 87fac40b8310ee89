import { rm } from 'node:fs/promises';

/** Jest's globalTeardown. */
export default async function stopPostgres() {
  const { folder, database } = globalThis.testPostgres;
  try {
    await database.close();
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
