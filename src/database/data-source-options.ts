import pg from 'pg';
import type { DataSourceOptions } from 'typeorm';
import { MIGRATIONS } from './migrations/index.js';

/** How long a request waits for a connection or an answer before it gets a 503. */
export const CONNECT_TIMEOUT_MS = 3000;
const QUERY_TIMEOUT_MS = 5000;

/** `pg` reports a lost connection to the query that is using it, and also as an event that would end the process. */
export class QuietClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    this.on('error', () => {});
  }
}

/** The options of the server's data source and of the TypeORM command line's. */
export function dataSourceOptions(url: string, pool?: { size: number }): DataSourceOptions {
  return {
    type: 'postgres',
    driver: pg,
    url,
    applicationName: 'lockstep',
    migrations: MIGRATIONS,
    migrationsTableName: 'lockstep_migrations',
    migrationsTransactionMode: 'all',
    synchronize: false,
    installExtensions: false,
    connectTimeoutMS: CONNECT_TIMEOUT_MS,
    poolSize: pool?.size ?? 2,
    // Only the pool that serves requests limits a query's time: a migration may take long.
    extra: { Client: QuietClient, keepAlive: true, ...(pool && { query_timeout: QUERY_TIMEOUT_MS }) },
  };
}
