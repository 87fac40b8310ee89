import pg from 'pg';
import type { DataSourceOptions } from 'typeorm';
import { MIGRATIONS } from './migrations/index.js';

/** How long a request waits for a connection or an answer before it gets a 503. */
export const CONNECT_TIMEOUT_MS = 3000;
const QUERY_TIMEOUT_MS = 5000;
/** A connection takes its prepared statements with it, so one is kept through a lull. */
const IDLE_TIMEOUT_MS = 120_000;

/**
 * PostgreSQL can take hours to notice that a replica has frozen or been cut off. Until then it would keep the
 * replica's locks, so that no one could end those sessions, and a process for each statement that waits for them.
 */
const SERVER_LIMITS = { statement_timeout: QUERY_TIMEOUT_MS - 500, idle_in_transaction_session_timeout: 15_000 };

/** `pg` reports a lost connection to the query that is using it, and also as an event that would end the process. */
export class QuietClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    this.on('error', () => {});
    // A silent server never answers the goodbye, and the half-closed socket would keep the process from ending.
    this.once('connect', () => {
      const { stream } = this.connection;
      stream.once('finish', () => stream.destroy());
    });
  }
}

/** The options of the server's data source and of the TypeORM command line's. */
export function dataSourceOptions(url: string, pool?: { size: number; behindPooler: boolean }): DataSourceOptions {
  // Only the pool that serves requests has limits: a migration may take long. Poolers refuse settings at connection.
  const limits = pool && { query_timeout: QUERY_TIMEOUT_MS, ...(!pool.behindPooler && SERVER_LIMITS) };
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
    extra: { Client: QuietClient, keepAlive: true, idleTimeoutMillis: IDLE_TIMEOUT_MS, ...limits },
  };
}
