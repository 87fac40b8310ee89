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
