import pg from 'pg';

/** Lockstep's defaults. */
const POOL = { max: 10, idleTimeoutMillis: 120_000 };
const PURGE_MS = 10_000;

const SCHEMA = `
  CREATE TABLE models (
    model text NOT NULL,
    id text NOT NULL,
    payload jsonb NOT NULL,
    grant_id text,
    uid text,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (model, id)
  );
  CREATE INDEX ON models (grant_id) WHERE grant_id IS NOT NULL;
  CREATE INDEX ON models (uid) WHERE uid IS NOT NULL;
  CREATE INDEX ON models (expires_at)`;

const STATEMENTS = {
  upsert: `INSERT INTO models VALUES ($1, $2, $3, $4, $5, now() + $6 * interval '1 second')
           ON CONFLICT (model, id) DO UPDATE SET payload = excluded.payload, expires_at = excluded.expires_at`,
  find: 'SELECT payload FROM models WHERE model = $1 AND id = $2',
  findByUid: 'SELECT payload FROM models WHERE uid = $1',
  consume: `UPDATE models SET payload = payload || jsonb_build_object('consumed', $3::bigint) WHERE model = $1 AND id = $2`,
  destroy: 'DELETE FROM models WHERE model = $1 AND id = $2',
  revoke: 'DELETE FROM models WHERE grant_id = $2 AND model = $1',
  purge: 'DELETE FROM models WHERE expires_at < now()',
};

/** One indexed JSONB table, and one prepared statement for each call. The library checks expiry itself. */
export async function postgresAdapter(connectionString) {
  const pool = new pg.Pool({ connectionString, ...POOL });
  await pool.query(SCHEMA);
  const run = async (name, ...values) => (await pool.query({ name, text: STATEMENTS[name], values })).rows[0]?.payload;
  setInterval(() => run('purge'), PURGE_MS);
  return (model) => ({
    upsert: (id, payload, seconds) =>
      run('upsert', model, id, payload, payload.grantId, model === 'Session' ? payload.uid : null, seconds),
    find: (id) => run('find', model, id),
    findByUid: (uid) => run('findByUid', uid),
    consume: (id) => run('consume', model, id, Math.floor(Date.now() / 1000)),
    destroy: (id) => run('destroy', model, id),
    revokeByGrantId: (grantId) => run('revoke', model, grantId),
  });
}
