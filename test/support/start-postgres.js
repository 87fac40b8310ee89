import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openEmbeddedDatabase } from '../../dist/database/embedded/embedded-database.js';

/** Jest's globalSetup: one server for the whole run, on which the tests create their own databases. */
export default async function startPostgres() {
  const folder = await mkdtemp(join(tmpdir(), 'lockstep-test-'));
  try {
    const database = await openEmbeddedDatabase(folder, process.env.IDP_POSTGRES_BIN);
    globalThis.testPostgres = { folder, database };
    process.env.TEST_DATABASE_URL = database.url;
  } catch (error) {
    await rm(folder, { recursive: true, force: true });
    throw error;
  }
}
