import { expect, test } from '@jest/globals';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { startProvider } from '../support/provider.js';
import { RelyingParty } from '../support/relying-party.js';
import { client } from '../support/world.js';
import { adminApi, hasSingleSignOn, useAdminWorld } from './admin-api.js';

const world = useAdminWorld();
const MACHINE = { grant_types: ['client_credentials'] };

async function tokenStatus({ client_id, client_secret }, issuer = world.provider.issuer()) {
  const app = new RelyingParty(issuer, { client_id, client_secret });
  return (await app.call('token', { grant_type: 'client_credentials' })).status;
}

test('a generated secret works at once, and is shown that once', async () => {
  const { client_secret, ...shown } = await world.api.post('/acme/clients', { client_id: 'cron', ...MACHINE });
  expect(await tokenStatus({ client_id: 'cron', client_secret })).toBe(200);
  expect(await world.api.get('/acme/clients/cron')).toEqual(shown);
  expect(await world.api.patch('/acme/clients/cron', { client_name: 'Cron' })).not.toHaveProperty('client_secret');
  expect(await tokenStatus({ client_id: 'cron', client_secret })).toBe(200);
});

test('a secret is replaced by a generated or a chosen one, and a chosen one is never repeated', async () => {
  const first = { client_id: 'https://batch.example/id?x', client_secret: 'chosen' };
  const path = `/acme/clients/${encodeURIComponent(first.client_id)}`;
  expect(await world.api.post('/acme/clients', { ...first, ...MACHINE })).not.toHaveProperty('client_secret');
  const second = await world.api.post(`${path}/secret`);
  expect([await tokenStatus(first), await tokenStatus(second)]).toEqual([401, 200]);
  expect(await world.api.patch(path, { client_secret: 'chosen' })).not.toHaveProperty('client_secret');
  expect([await tokenStatus(first), await tokenStatus(second)]).toEqual([200, 401]);
  expect(await world.api.refusal('PATCH', path, { client_secret: null })).toMatch(
    '400 client_secret cannot be removed',
  );
});

test('a public client has no secret until it becomes confidential', async () => {
  const made = await world.api.post('/acme/clients', { client_id: 'spa', token_endpoint_auth_method: 'none' });
  expect(made).not.toHaveProperty('client_secret');
  expect(await world.api.refusal('POST', '/acme/clients/spa/secret')).toMatch('400 client_secret has no use');
  const changed = await world.api.patch('/acme/clients/spa', { token_endpoint_auth_method: null, ...MACHINE });
  expect(await tokenStatus(changed)).toBe(200);
});

test('a patch replaces lists, removes nulls, and is checked together with what it leaves', async () => {
  const front = { frontchannel_logout_uri: 'https://crm.example/out' };
  await world.api.post('/acme/clients', client('crm', world.receiver, front));
  const moved = { redirect_uris: ['https://new.example/callback'] };
  expect(await world.api.refusal('PATCH', '/acme/clients/crm', moved)).toMatch('400 frontchannel_logout_uri must');
  const patched = await world.api.patch('/acme/clients/crm', { ...moved, frontchannel_logout_uri: null });
  expect(patched).toMatchObject({ ...moved, client_name: 'Crm' });
  expect(patched).not.toHaveProperty('frontchannel_logout_uri');
  expect(await world.api.items('/acme/events?client_id=crm')).toMatchObject([
    { type: 'client.updated', actor: 'root token' },
    { type: 'client.created', actor: 'root token' },
  ]);
  expect(await world.api.refusal('PATCH', '/acme/clients/crm', { client_id: 'b' })).toBe(
    '400 client_id cannot be changed',
  );
});

test.each([
  ['POST', '', { client_id: 'wiki' }, 'another client has this client_id'],
  ['PATCH', '/wiki', { client_name: 'Mine' }, 'the config file names this client'],
  ['POST', '/wiki/secret', undefined, 'the config file names this client'],
  ['DELETE', '/wiki', undefined, 'the config file names this client'],
])("%s %s leaves the config file's client as it is", async (method, path, body, detail) => {
  expect(await world.api.refusal(method, `/acme/clients${path}`, body)).toMatch(`409 ${detail}`);
  expect(await world.api.get('/acme/clients/wiki')).toMatchObject({ client_name: 'Wiki', from_file: true });
});

test('a deleted client is told of its sessions, and single sign-on stays', async () => {
  const entry = client('old', world.receiver);
  await world.api.post('/acme/clients', entry);
  const browser = new Browser();
  const tokens = await new RelyingParty(world.provider.issuer(), entry).signIn(browser);
  await world.api.delete('/acme/clients/old');
  expect(await world.told(tokens)).toMatchObject({ reason: 'client_removed', client_id: 'old' });
  expect(await world.api.refusal('GET', '/acme/clients/old')).toBe('404 there is no such client');
  expect(await hasSingleSignOn(world.app(), browser)).toBe(true);
});

test('clients are listed a page at a time', async () => {
  const all = await world.api.items('/acme/clients');
  expect(all.map(({ client_id }) => client_id)).toEqual(expect.arrayContaining(['mail', 'wiki']));
  expect(await world.api.pages('/acme/clients?limit=1')).toEqual(all.map((each) => [each]));
});

test.each([
  ['that listens for changes', {}],
  ['behind a pooler', { IDP_DATABASE_POOLER: 'true' }],
])('a change reaches a replica %s, which had the old state in its cache', async (_kind, env) => {
  const replica = await startProvider({ databaseUrl: world.provider.databaseUrl, env });
  try {
    const { id } = await world.api.post('', { id: crypto.randomUUID() });
    const before = await world.api.post(`/${id}/clients`, { client_id: 'cron', ...MACHINE });
    expect(await tokenStatus(before, replica.issuer(id))).toBe(200);
    const after = await world.api.post(`/${id}/clients/cron/secret`);
    // Well short of the ten seconds after which a listening replica's cache would expire by itself.
    await eventually(async () => expect(await tokenStatus(after, replica.issuer(id))).toBe(200), 5);
    await adminApi(replica).delete(`/${id}`);
    await eventually(async () => expect(await tokenStatus(after, world.provider.issuer(id))).toBe(404), 5);
  } finally {
    await replica.stop();
  }
});
