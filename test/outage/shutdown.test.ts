import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { adminApi } from '../admin/admin-api.js';
import { Browser } from '../support/browser.js';
import { DatabaseProxy } from '../support/database-proxy.js';
import { eventually } from '../support/eventually.js';
import { ADMIN_TOKEN, createDatabase, query, SECRET } from '../support/provider.js';
import { startReceiver } from '../support/receiver.js';
import { RelyingParty } from '../support/relying-party.js';
import { Replica } from '../support/replica.js';
import { client, user } from '../support/world.js';

const PUBLIC_URL = 'http://provider.localhost';
let databaseUrl, proxy, receiver, replica;

beforeEach(async () => {
  databaseUrl = await createDatabase();
  proxy = await new DatabaseProxy().start(databaseUrl);
  receiver = await startReceiver();
  const secrets = { IDP_SECRET: SECRET, IDP_ADMIN_TOKEN: ADMIN_TOKEN };
  replica = new Replica({ IDP_PUBLIC_URL: PUBLIC_URL, DATABASE_URL: proxy.url, ...secrets });
  await replica.start();
});
afterEach(() => Promise.all([replica.stop('SIGKILL'), proxy.stop(), receiver.stop()]));

/** Signs in at a tenant whose logouts wait this long. Gives a function that logs out. */
async function signIn(wait_ms) {
  const admin = adminApi(replica);
  const entry = client('wiki', receiver);
  await admin.post('', { id: 'acme', logout: { wait_ms } });
  await admin.post('/acme/clients', entry);
  await admin.post('/acme/users', user('ana'));
  const via = (url) => url.replace(PUBLIC_URL, replica.url);
  const [wiki, browser] = [new RelyingParty(`${PUBLIC_URL}/acme`, entry, via), new Browser({ via })];
  const { id_token } = await wiki.signIn(browser);
  return () => browser.open(wiki.logoutUrl({ id_token_hint: id_token }));
}

test('SIGTERM refuses new requests, and lets one that is under way finish', async () => {
  const logOut = await signIn(60_000);
  const held = [];
  receiver.answers.wiki = (response) => held.push(response);
  const page = logOut();
  await eventually(() => expect(held.length).toBe(1));

  const { url } = replica;
  const exit = replica.stop('SIGTERM');
  await eventually(() => expect(fetch(`${url}/healthz`)).rejects.toThrow());
  held[0].end();

  expect((await page).text).toMatch(/Wiki Told/);
  expect([await exit, replica.errors]).toEqual([0, []]);
});

test('SIGTERM gives back the lease of an attempt under way, and the next start delivers it', async () => {
  const logOut = await signIn(0);
  receiver.answers.wiki = () => {};
  await logOut();
  await eventually(() => expect(receiver.received).toHaveLength(1));

  expect([await replica.stop('SIGTERM'), replica.errors]).toEqual([0, []]);
  const ledger = () => query(databaseUrl, 'SELECT *, next_attempt_at <= now() AS due FROM deliveries');
  expect(await ledger()).toMatchObject([{ status: 'pending', attempts: 0, lease: null, due: true }]);

  receiver.answers.wiki = 200;
  await replica.start();
  await eventually(async () => expect(await ledger()).toMatchObject([{ status: 'delivered', attempts: 1 }]));
});

test.each(['cut', 'freeze'])('SIGTERM ends the process also after a %s of the database', async (fault) => {
  await signIn(0);
  proxy[fault]();
  expect([await replica.stop('SIGTERM'), replica.errors]).toEqual([0, []]);
});
