import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { adminApi } from '../admin/admin-api.js';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { createDatabase, startProvider } from '../support/provider.js';
import { startReceiver } from '../support/receiver.js';
import { RelyingParty } from '../support/relying-party.js';
import { tenant } from '../support/world.js';
import { startDatabaseRelay } from './database-relay.js';

let receiver;
beforeAll(async () => (receiver = await startReceiver()));
afterAll(() => receiver.stop());

/** Every statement from the first migration to the shutdown, with a whole journey between them. */
async function statementsOfJourney(env) {
  const relay = await startDatabaseRelay(await createDatabase());
  const acme = tenant('acme', receiver);
  const provider = await startProvider({ tenants: [acme], databaseUrl: relay.url, env });
  try {
    const [browser, wiki] = [new Browser(), new RelyingParty(provider.issuer(), acme.clients[0])];
    const { id_token, refresh_token, claims } = await wiki.signIn(browser);
    expect((await wiki.refresh(refresh_token)).status).toBe(200);
    await browser.open(wiki.logoutUrl({ id_token_hint: id_token }));
    await eventually(() => expect(receiver.tokensFor(claims.sid)).toHaveLength(1));
  } finally {
    await provider.stop();
    await relay.stop();
  }
  return relay.statements;
}

const isPrepared = ({ name }) => name !== '';
const outlivesTransaction = ({ text }) => /^\s*(LISTEN|PREPARE|SET (?!LOCAL|TRANSACTION))|advisory_lock/i.test(text);

test('by default statements are prepared and changes are listened for', async () => {
  const statements = await statementsOfJourney({});
  expect([statements.some(isPrepared), statements.some(outlivesTransaction)]).toEqual([true, true]);
});

test('behind a pooler nothing is left on a connection', async () => {
  const statements = await statementsOfJourney({ IDP_DATABASE_POOLER: 'true' });
  expect(statements.length).toBeGreaterThan(20);
  expect(statements.filter((each) => isPrepared(each) || outlivesTransaction(each))).toEqual([]);
});

test('behind a pooler, a request to another replica 2 s after a change sees it', async () => {
  const env = { IDP_DATABASE_POOLER: 'true' };
  const first = await startProvider({ env });
  const second = await startProvider({ env, databaseUrl: first.databaseUrl });
  try {
    await adminApi(first).post('', { id: 'acme' });
    await adminApi(first).post('/acme/clients', { client_id: 'wiki', redirect_uris: ['https://wiki.example/old'] });
    const wiki = new RelyingParty(second.issuer(), { client_id: 'wiki', redirect_uris: ['https://wiki.example/new'] });
    const open = () => new Browser().open(wiki.authorizeUrl());
    expect((await open()).status).toBe(400);

    await adminApi(first).patch('/acme', { name: 'Renamed' });
    await adminApi(first).patch('/acme/clients/wiki', { redirect_uris: [wiki.redirectUri] });
    // The wait is the promise itself, and a slow machine only makes it longer.
    await new Promise((resolve) => setTimeout(resolve, 2000));

    expect(await open()).toMatchObject({ status: 200, text: expect.stringContaining('Renamed') });
  } finally {
    await Promise.all([first.stop(), second.stop()]);
  }
});
