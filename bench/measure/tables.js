import { setTimeout as sleep } from 'node:timers/promises';

const CONNECTED = `SELECT FROM pg_stat_activity
  WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()`;

/** Each table's rows and its counts of scans. Stop the service first: a connection reports its last scans as it ends. */
export async function scanCounts({ sql }) {
  for (let tries = 0; (await sql(CONNECTED)).length > 0; tries++) {
    if (tries === 600) throw new Error('Something is still connected to the database');
    await sleep(50);
  }
  await sql('SELECT pg_stat_force_next_flush()');
  return sql(`SELECT s.relname AS "table", reltuples::float8 AS rows, seq_scan::int AS sequential, idx_scan::int AS indexed
              FROM pg_stat_user_tables s JOIN pg_class ON oid = relid ORDER BY 1`);
}

/** Each table's rows, and its kilobytes with its indexes. */
export async function tableSizes({ sql }) {
  const tables = await sql('SELECT relname FROM pg_stat_user_tables ORDER BY 1');
  const sizeOf = ({ relname }) =>
    `SELECT '${relname}' AS "table", count(*)::int AS rows, pg_total_relation_size('${relname}') / 1000.0::float8 AS kilobytes
     FROM ${relname}`;
  return sql(tables.map(sizeOf).join(' UNION ALL '));
}
