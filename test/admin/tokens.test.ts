import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { startProvider } from '../support/provider.js';
import { adminApi } from './admin-api.js';

let provider, root;
beforeAll(async () => {
  provider = await startProvider({ tenants: [{ id: 'acme' }, { id: 'acme-2' }] });
  root = adminApi(provider);
});
afterAll(() => provider.stop());

async function mint(tenant = 'acme') {
  const made = await root.post(`/${tenant}/tokens`, { name: 'HR sync' });
  return { ...made, api: adminApi(provider, made.token) };
}

test('a token is shown once and stored only as a hash', async () => {
  const { id, token } = await mint();
  expect(await root.items('/acme/tokens')).toContainEqual({ id, name: 'HR sync', created_at: expect.any(String) });
  const stored = await provider.sql(`SELECT t::text FROM admin_tokens t UNION ALL SELECT e::text FROM events e`);
  expect(JSON.stringify(stored)).not.toContain(token.slice(-43));
  expect(JSON.stringify(stored)).not.toContain(Buffer.from(token).toString('hex'));
});

test("a tenant's token administers its tenant, under its own name in the audit trail", async () => {
  const { id, api } = await mint();
  const { sub } = await api.post('/acme/users', { username: 'ana' });
  expect(await api.items(`/acme/events?sub=${sub}`)).toMatchObject([{ type: 'user.created', actor: `token ${id}` }]);
});

test("a tenant's token lists its own tenant alone", async () => {
  expect(await (await mint('acme-2')).api.get('')).toMatchObject({ items: [{ id: 'acme-2' }], next_cursor: null });
});

test("a tenant's token cannot create or delete tenants, nor see, make or revoke tokens", async () => {
  const { id, api } = await mint();
  const refusals = await Promise.all([
    api.refusal('POST', '', { id: 'mine' }),
    api.refusal('DELETE', '/acme'),
    api.refusal('GET', '/acme/tokens'),
    api.refusal('POST', '/acme/tokens', { name: 'another' }),
    api.refusal('DELETE', `/acme/tokens/${id}`),
  ]);
  expect(new Set(refusals)).toEqual(new Set(['403 only the root token may do this']));
});

test('a token whose tenant name is changed is no token', async () => {
  const { token } = await mint();
  expect(await adminApi(provider, token.replace('_acme_', '_acme-2_')).refusal('GET', '/acme-2')).toMatch(/^401/);
});

test('a revoked token is refused by every replica at once', async () => {
  const replica = await startProvider({ databaseUrl: provider.databaseUrl });
  try {
    const { id, token } = await mint();
    expect(await adminApi(replica, token).get('/acme')).toMatchObject({ id: 'acme' });
    await root.delete(`/acme/tokens/${id}`);
    expect(await adminApi(replica, token).refusal('GET', '/acme')).toBe('401 the token is not valid');
    expect(await root.items('/acme/events?limit=2')).toMatchObject([
      { type: 'admin_token.revoked', actor: 'root token', detail: { id } },
      { type: 'admin_token.created', actor: 'root token', detail: { id } },
    ]);
  } finally {
    await replica.stop();
  }
});

test("without a root token the API is off, for tenants' tokens too", async () => {
  const { token } = await mint();
  const replica = await startProvider({ databaseUrl: provider.databaseUrl, env: { IDP_ADMIN_TOKEN: '' } });
  try {
    for (const api of [adminApi(replica), adminApi(replica, token), adminApi(replica, 'undefined')]) {
      expect(await api.refusal('GET', '/acme')).toBe('404 this is switched off until IDP_ADMIN_TOKEN is set');
    }
  } finally {
    await replica.stop();
  }
});
