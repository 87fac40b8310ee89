import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { startProvider } from '../support/provider.js';
import { adminApi } from './admin-api.js';

const FILE = [{ id: 'acme', name: 'Acme', session: { timeout_seconds: 600 } }];
const ENV = { IDP_DEFAULT__LOGOUT__WAIT_MS: '250', IDP_TENANT__ACME__TOKENS__ID_TOKEN_SECONDS: '60' };

let provider, api;
beforeAll(async () => {
  provider = await startProvider({ tenants: FILE, env: ENV });
  api = adminApi(provider);
});
afterAll(() => provider.stop());

test('a new tenant has its own settings over the defaults', async () => {
  const { status, body } = await api.call('POST', '', { id: 'globex', name: 'Globex', session: { max_per_user: 2 } });
  expect(status).toBe(201);
  expect(body).toMatchObject({
    id: 'globex',
    name: 'Globex',
    issuer: provider.issuer('globex'),
    from_file: false,
    session: { max_per_user: 2, timeout_seconds: 36_000, default_max_age_seconds: null },
  });
  expect(await api.get('/globex')).toEqual(body);
  expect(await api.items('/globex/events')).toMatchObject([{ type: 'tenant.created', actor: 'root token' }]);
});

test.each([
  [{ id: 'acme' }, '409 another tenant has this id'],
  [{ id: 'admin' }, '400 id must not be one of'],
  [{ id: 'Not Valid' }, '400 id must be at most 63'],
  [{}, '400 id is required'],
  [{ id: 'new', session: { timeout_seconds: 0 } }, '400 session.timeout_seconds must be a whole number'],
])('creating %j is refused', async (input, refusal) => {
  expect(await api.refusal('POST', '', input)).toMatch(refusal);
});

test('of two requests that create one tenant together, one succeeds', async () => {
  const answers = await Promise.all([1, 2].map(() => api.call('POST', '', { id: 'twice' })));
  expect(answers.map(({ status }) => status).sort()).toEqual([201, 409]);
});

test('reading a tenant shows each effective setting and where it comes from', async () => {
  await api.patch('/acme', { session: { max_per_user: 3 }, tokens: { id_token_seconds: 999 } });
  expect(await api.get('/acme')).toMatchObject({
    from_file: true,
    session: { timeout_seconds: 600, max_per_user: 3, on_limit: 'end_oldest' },
    tokens: { id_token_seconds: 60 },
    logout: { wait_ms: 250 },
    sources: {
      'tokens.id_token_seconds': 'tenant_variable',
      'session.timeout_seconds': 'config_file',
      'session.max_per_user': 'database',
      'logout.wait_ms': 'default_variable',
      'session.on_limit': 'built_in',
    },
  });
});

test('a patch keeps what it leaves out, and null puts a key or a group back to its default', async () => {
  const session = { max_per_user: 2, timeout_seconds: 60 };
  await api.post('', { id: 'patched', name: 'Patched', session, logout: { wait_ms: 5 } });
  expect(await api.patch('/patched', { name: null, session: { max_per_user: null }, logout: null })).toMatchObject({
    name: 'patched',
    session: { max_per_user: 0, timeout_seconds: 60 },
    logout: { wait_ms: 250 },
  });
  const [{ actor, detail }] = await api.items('/patched/events?type=tenant.updated');
  expect([actor, detail.fields.sort()]).toEqual(['root token', ['logout.wait_ms', 'name', 'session.max_per_user']]);
  expect(await api.refusal('PATCH', '/patched', { id: 'renamed' })).toBe('400 id cannot be changed');
});

test('patches of different settings that arrive together all hold', async () => {
  await api.post('', { id: 'busy' });
  const session = { timeout_seconds: 1, idle_timeout_seconds: 2, default_max_age_seconds: 3, max_per_user: 4 };
  await Promise.all(Object.entries(session).map(([key, value]) => api.patch('/busy', { session: { [key]: value } })));
  expect(await api.get('/busy')).toMatchObject({ session });
});

test.each([
  [{ name: 'Other' }, 'name'],
  [{ session: { timeout_seconds: 601, on_limit: 'deny_new' } }, 'session.timeout_seconds'],
  [{ session: null }, 'session.timeout_seconds'],
])('%j is refused whole, since the config file owns part of it', async (patch, owned) => {
  const before = await api.get('/acme');
  expect(await api.refusal('PATCH', '/acme', patch)).toBe(`409 the config file sets ${owned}; change it there`);
  expect(await api.get('/acme')).toEqual(before);
});

test("a patch may repeat the file's own values, but the file's tenant cannot be deleted", async () => {
  expect(await api.patch('/acme', FILE[0])).toMatchObject(FILE[0]);
  expect(await api.refusal('DELETE', '/acme')).toMatch('409 the config file names this tenant');
});

test('without IDP_CONFIG, what a file once named can be changed', async () => {
  const first = await startProvider({
    tenants: [{ ...FILE[0], clients: [{ client_id: 'wiki', client_secret: 's' }] }],
  });
  await first.stop();
  const second = await startProvider({ databaseUrl: first.databaseUrl });
  try {
    const free = adminApi(second);
    expect(await free.patch('/acme', { name: 'Free' })).toMatchObject({ name: 'Free', from_file: false });
    expect(await free.patch('/acme/clients/wiki', { client_name: 'Wiki' })).toMatchObject({ from_file: false });
    expect((await free.call('DELETE', '/acme')).status).toBe(204);
  } finally {
    await second.stop();
  }
});

test('tenants are listed by id, a page at a time', async () => {
  for (const id of ['p1', 'p2', 'p3']) await api.post('', { id });
  const all = (await api.items('')).map(({ id }) => id);
  const pages = await api.pages('?limit=2');
  expect(pages).toHaveLength(Math.ceil(all.length / 2));
  expect(pages.flat().map(({ id }) => id)).toEqual(all.toSorted());
});
