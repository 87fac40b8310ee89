import { beforeEach, expect, test } from '@jest/globals';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { useAdminWorld } from './admin-api.js';

const world = useAdminWorld();
beforeEach(() => {
  world.receiver.answers = {};
});

/** Gives the ended session's deliveries, by client. */
async function signInAndEnd(username, ...clientIds) {
  const browser = new Browser();
  for (const id of clientIds) await world.app(id).signIn(browser, { username });
  const [{ handle }] = await world.api.items('/acme/sessions?limit=1');
  await world.api.delete(`/acme/sessions/${handle}`);
  const deliveries = await world.api.items(`/acme/deliveries?session=${handle}`);
  return Object.fromEntries(deliveries.map((delivery) => [delivery.client_id, delivery]));
}

const until = ({ id }, wanted) =>
  eventually(async () => {
    const delivery = await world.api.get(`/acme/deliveries/${id}`);
    expect(delivery).toMatchObject(wanted);
    return delivery;
  });

test('a refused delivery shows each attempt, is found by every filter, and arrives when it is replayed', async () => {
  world.receiver.answers.mail = 400;
  const { wiki, mail } = await signInAndEnd('ben', 'wiki', 'mail');
  await until(wiki, { status: 'delivered', attempts: 1, last_error: null, delivered_at: expect.any(String) });
  const refusal = { outcome: 'refused', http_status: 400, error: 'the receiver answered 400' };
  const refusals = [1, 2, 3].map((number) => ({ number, ...refusal }));
  await until(mail, { status: 'failed', attempts: 3, next_attempt_at: null, attempt_log: refusals });

  const idsOf = async (query) =>
    (await world.api.pages(`/acme/deliveries?limit=1&${query}`)).flat().map(({ id }) => id);
  expect(await idsOf('status=failed')).toEqual([mail.id]);
  expect(await idsOf('sub=sub-ben&client_id=wiki')).toEqual([wiki.id]);
  expect((await idsOf('sub=sub-ben')).sort()).toEqual([wiki.id, mail.id].sort());
  expect(await idsOf(`sub=sub-ana&session=${mail.session}`)).toEqual([]);

  world.receiver.answers.mail = 204;
  expect(await world.api.post(`/acme/deliveries/${mail.id}/replay`)).toMatchObject({ status: 'pending' });
  await until(mail, {
    status: 'delivered',
    attempt_log: [...refusals, { number: 4, outcome: 'delivered', http_status: 204 }],
  });
  expect(await world.api.items(`/acme/events?type=delivery.replayed&session=${mail.session}`)).toMatchObject([
    { actor: 'root token', client_id: 'mail', detail: { id: mail.id } },
  ]);
});

test('a replay after the retry window has a whole new window', async () => {
  world.receiver.answers.wiki = 503;
  const { wiki } = await signInAndEnd('ana', 'wiki');
  world.clock.advance(86_400);
  const { attempts } = await until(wiki, { status: 'failed' });
  await world.api.post(`/acme/deliveries/${wiki.id}/replay`);
  await until(wiki, { status: 'pending', attempts: attempts + 1 });
  world.receiver.answers.wiki = 200;
  await until(wiki, { status: 'delivered' });
});

test('a replay does not wait for Retry-After, and also resends what was delivered', async () => {
  world.receiver.answers.wiki = (response) => response.writeHead(503, { 'retry-after': '3600' }).end();
  const { wiki } = await signInAndEnd('ana', 'wiki');
  await until(wiki, { status: 'pending', attempts: 1 });
  world.receiver.answers.wiki = 200;
  for (const attempts of [2, 3]) {
    await world.api.post(`/acme/deliveries/${wiki.id}/replay`);
    await until(wiki, { status: 'delivered', attempts });
  }
});

test('a replay during an attempt lets that attempt finish', async () => {
  const held = new Promise((resolve) => (world.receiver.answers.wiki = resolve));
  const { wiki } = await signInAndEnd('ana', 'wiki');
  const response = await held;
  await world.api.post(`/acme/deliveries/${wiki.id}/replay`);
  response.end();
  await until(wiki, { status: 'delivered', attempts: 1 });
  expect(world.receiver.tokensFor(wiki.sid)).toHaveLength(1);
});

test('an unknown status is refused', async () => {
  expect(await world.api.refusal('GET', '/acme/deliveries?status=lost')).toMatch('400 status must be one of');
});
