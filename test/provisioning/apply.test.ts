import pg from 'pg';
import { eventually } from '../support/eventually.js';
import { createDatabase, query, startProvider } from '../support/provider.js';

const wiki = { client_id: 'wiki', client_secret: 'a secret', redirect_uris: ['https://wiki.example/callback'] };
const ana = { username: 'ana', password: 'a password', email: 'ana@example.com' };

/** Starts with this file and stops again. */
async function apply(databaseUrl, tenants, env = {}) {
  await (await startProvider({ databaseUrl, tenants, env })).stop();
}

let url;
const sql = (text) => query(url, text);
beforeEach(async () => {
  url = await createDatabase();
});

test('the file creates tenants, clients and users, and records what it owns', async () => {
  await apply(url, [{ id: 'acme', name: 'Acme', session: { timeout_seconds: 60 }, clients: [wiki], users: [ana] }]);

  expect(await sql('SELECT name, settings, file_keys FROM tenants')).toEqual([
    {
      name: 'Acme',
      settings: { session: { timeout_seconds: 60 } },
      file_keys: ['id', 'name', 'session.timeout_seconds'],
    },
  ]);
  expect(await sql('SELECT client_id, from_file FROM clients')).toEqual([{ client_id: 'wiki', from_file: true }]);
  expect(await sql('SELECT username, claims, password_hash FROM users')).toEqual([
    { username: 'ana', claims: { email: ana.email }, password_hash: expect.stringMatching(/^\$argon2id\$/) },
  ]);
});

test('an unchanged file writes nothing', async () => {
  const tenants = [{ id: 'acme', logout: { always_confirm: true }, clients: [wiki], users: [ana] }];
  const tables = ['tenants', 'clients', 'users', 'provisioned_users', 'events'];
  const versions = () => sql(tables.map((table) => `SELECT xmin::text, xmax::text FROM ${table}`).join(' UNION ALL '));
  await apply(url, tenants);
  const before = await versions();

  await apply(url, tenants);

  expect(await versions()).toEqual(before);
});

test('what the file drops reverts, and what an administrator set stays', async () => {
  await apply(url, [{ id: 'acme', name: 'Acme', session: { timeout_seconds: 60, max_per_user: 1 } }]);
  await sql(`UPDATE tenants SET settings = settings || '{"logout": {"wait_ms": 5}}'`);

  await apply(url, [{ id: 'acme', session: { max_per_user: 2 } }]);

  expect(await sql('SELECT name, settings, file_keys FROM tenants')).toEqual([
    {
      name: null,
      settings: { session: { max_per_user: 2 }, logout: { wait_ms: 5 } },
      file_keys: ['id', 'session.max_per_user'],
    },
  ]);
});

test('a changed client is replaced, and keeps its identity', async () => {
  await apply(url, [{ id: 'acme', clients: [{ ...wiki, first_party: true }] }]);
  const [before] = await sql('SELECT * FROM clients');

  await apply(url, [{ id: 'acme', clients: [{ ...wiki, client_secret: 'another' }] }]);

  const [after] = await sql('SELECT * FROM clients');
  expect(after.stamp).toBe(before.stamp);
  expect(after.metadata).toEqual({ redirect_uris: wiki.redirect_uris });
  expect(after.secret_hash).not.toEqual(before.secret_hash);
});

test('a tenant or client that the file no longer names stays, and is released until it is named again', async () => {
  const both = ['a', 'b'].map((id) => ({ id, name: 'Kept', clients: [wiki] }));
  const owned = () => sql('SELECT name, file_keys, from_file FROM tenants JOIN clients ON id = tenant_id ORDER BY id');
  await apply(url, both);

  await apply(url, [{ id: 'a', name: 'Kept' }]);
  expect(await owned()).toEqual([
    { name: 'Kept', file_keys: ['id', 'name'], from_file: false },
    { name: 'Kept', file_keys: [], from_file: false },
  ]);

  await apply(url, both);
  expect(await owned()).toEqual(both.map(() => ({ name: 'Kept', file_keys: ['id', 'name'], from_file: true })));
});

test('a user is never changed by the file, nor brought back', async () => {
  await apply(url, [{ id: 'acme', users: [ana, { username: 'bo' }] }]);
  await sql(`DELETE FROM users WHERE username = 'bo'`);
  const before = await sql('SELECT * FROM users');

  await apply(url, [{ id: 'acme', users: [{ ...ana, password: 'another', roles: ['admin'] }, { username: 'Bo' }] }]);

  expect(await sql('SELECT * FROM users')).toEqual(before);
});

test('a user whose name or sub was there first is left alone', async () => {
  await apply(url, [{ id: 'acme', users: [ana, { username: 'bo', sub: 'b' }] }]);
  await sql('DELETE FROM provisioned_users');
  const before = await sql('SELECT * FROM users');

  await apply(url, [
    {
      id: 'acme',
      users: [
        { ...ana, password: 'another' },
        { username: 'bob', sub: 'b' },
      ],
    },
  ]);

  expect(await sql('SELECT * FROM users')).toEqual(before);
});

test('a tenant that is being removed stops the start, and nothing of the file is applied', async () => {
  await apply(url, []);
  await sql(
    `INSERT INTO tenants (id, settings, file_keys, created_at, removed_at) VALUES ('old', '{}', '{}', now(), now())`,
  );

  await expect(apply(url, [{ id: 'new', users: [ana] }, { id: 'old' }])).rejects.toThrow('the tenant old was deleted');

  expect(await sql('SELECT id FROM tenants UNION SELECT tenant_id FROM provisioned_users')).toEqual([{ id: 'old' }]);
});

test('a replica waits for another to finish applying, also for longer than a query may take', async () => {
  const other = new pg.Client(url);
  await other.connect();
  await other.query(`SELECT pg_advisory_lock(hashtextextended('lockstep config file', 0))`);
  const applied = apply(url, [{ id: 'acme' }]);
  const waitingLong = `SELECT FROM pg_stat_activity
    WHERE datname = current_database() AND application_name = 'lockstep' AND now() - xact_start > '5.5 seconds'`;
  await Promise.race([applied, eventually(async () => expect(await sql(waitingLong)).toHaveLength(1), 80)]);
  expect(await sql('SELECT id FROM tenants')).toEqual([]);

  await other.end();
  await applied;

  expect(await sql('SELECT id FROM tenants')).toEqual([{ id: 'acme' }]);
});
