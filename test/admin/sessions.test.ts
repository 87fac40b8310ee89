import { afterEach, expect, test } from '@jest/globals';
import { Browser } from '../support/browser.js';
import { tenant } from '../support/world.js';
import { hasSingleSignOn, useAdminWorld } from './admin-api.js';

const world = useAdminWorld((receiver) => [tenant('acme', receiver, { audit: { retention_seconds: 100_000 } })]);
afterEach(() => world.api.delete('/acme/sessions?all=true'));

async function signIn(username, ...clientIds) {
  const session = { browser: new Browser({ headers: { 'user-agent': 'Test/1' } }) };
  for (const id of clientIds) session[id] = await world.app(id).signIn(session.browser, { username });
  const { session: handle } = await world.api.get(`/acme/client-sessions/${session[clientIds[0]].claims.sid}`);
  return { ...session, handle };
}

const handlesAt = async (path) => (await world.api.items(path)).map(({ handle }) => handle);

test('a session shows who, from where and with which applications, but not its cookie', async () => {
  const { browser, handle, wiki, mail } = await signIn('ana', 'wiki', 'mail');
  const session = await world.api.get(`/acme/sessions/${handle}`);
  expect(session).toMatchObject({
    sub: 'sub-ana',
    username: 'ana',
    acr: 'pwd',
    ip_address: '127.0.0.1',
    user_agent: 'Test/1',
    client_sessions: [
      { client_id: 'wiki', sid: wiki.claims.sid, scopes: ['openid'] },
      { client_id: 'mail', sid: mail.claims.sid },
    ],
  });
  const everything = JSON.stringify([session, await world.api.get('/acme/events')]);
  expect(everything).not.toContain(browser.cookie(world.provider.issuer(), 'IDP_IDENTITY').value);
});

test('sessions are listed newest first, by user and by client', async () => {
  const [one, two, three] = [
    await signIn('ana', 'wiki'),
    await signIn('ben', 'wiki', 'mail'),
    await signIn('ana', 'mail'),
  ];
  expect(await handlesAt('/acme/sessions')).toEqual([three.handle, two.handle, one.handle]);
  expect(await handlesAt('/acme/sessions?sub=sub-ana')).toEqual([three.handle, one.handle]);
  expect(await handlesAt('/acme/users/sub-ana/sessions')).toEqual([three.handle, one.handle]);
  expect(await handlesAt('/acme/sessions?client_id=wiki')).toEqual([two.handle, one.handle]);
  expect(await handlesAt('/acme/sessions?client_id=wiki&sub=sub-ben')).toEqual([two.handle]);
});

test('a cursor keeps its place while sessions begin and end', async () => {
  const [one, two] = [await signIn('ana', 'wiki'), await signIn('ana', 'wiki')];
  const { next_cursor: cursor } = await world.api.get('/acme/sessions?limit=1');
  await world.api.delete(`/acme/sessions/${two.handle}`);
  await signIn('ben', 'wiki');
  expect(await handlesAt(`/acme/sessions?cursor=${cursor}`)).toEqual([one.handle]);
});

test('ending a session tells each of its applications, and its events say who did it', async () => {
  const [ended, other] = [await signIn('ana', 'wiki', 'mail'), await signIn('ana', 'wiki')];
  await world.api.delete(`/acme/sessions/${ended.handle}`);
  expect(await handlesAt('/acme/sessions')).toEqual([other.handle]);
  expect((await world.app().userinfo(ended.wiki.access_token)).status).toBe(401);
  for (const id of ['wiki', 'mail'])
    expect(await world.told(ended[id])).toMatchObject({ reason: 'admin', session: ended.handle });
  const events = await world.api.items(`/acme/events?session=${ended.handle}`);
  expect(events[0]).toMatchObject({ type: 'session.ended', actor: 'root token' });
  expect(events.at(-1)).toMatchObject({ type: 'sign_in.succeeded', ip_address: '127.0.0.1' });
  expect(await world.api.refusal('DELETE', `/acme/sessions/${ended.handle}`)).toBe('404 there is no such live session');
});

test('ending one client session leaves the others and single sign-on', async () => {
  const { browser, handle, wiki } = await signIn('ana', 'wiki', 'mail');
  await world.api.delete(`/acme/client-sessions/${wiki.claims.sid}`);
  expect(await world.told(wiki)).toMatchObject({ reason: 'admin' });
  expect(await world.api.get(`/acme/sessions/${handle}`)).toMatchObject({ client_sessions: [{ client_id: 'mail' }] });
  expect(await hasSingleSignOn(world.app(), browser)).toBe(true);
});

test("ending a user's sessions leaves other users'", async () => {
  const [one, two, bens] = [await signIn('ana', 'wiki'), await signIn('ana', 'wiki'), await signIn('ben', 'wiki')];
  await world.api.delete('/acme/users/sub-ana/sessions');
  expect(await handlesAt('/acme/sessions')).toEqual([bens.handle]);
  for (const { wiki } of [one, two]) await world.told(wiki);
});

test("ending all of a tenant's sessions holds at once, tells everyone, and spares a later sign-in", async () => {
  const earlier = [await signIn('ana', 'wiki'), await signIn('ben', 'wiki')];
  await world.api.delete('/acme/sessions?all=true');
  expect(await handlesAt('/acme/sessions')).toEqual([]);
  expect(await hasSingleSignOn(world.app(), earlier[0].browser)).toBe(false);
  const later = await signIn('ana', 'wiki');
  for (const { wiki } of earlier) expect(await world.told(wiki)).toMatchObject({ reason: 'admin' });
  expect(await handlesAt('/acme/sessions')).toEqual([later.handle]);
  expect(await world.api.items('/acme/events?type=tenant.sessions_ended&limit=1')).toMatchObject([
    { actor: 'root token' },
  ]);
});

test.each(['', '?all=false', '?sub=sub-ben', '?all=true&sub=sub-ben'])(
  'DELETE /sessions%s ends nothing',
  async (query) => {
    const { handle } = await signIn('ana', 'wiki');
    expect(await world.api.refusal('DELETE', `/acme/sessions${query}`)).toMatch(/^400/);
    expect(await handlesAt('/acme/sessions')).toEqual([handle]);
  },
);

test('an expired session is in no answer', async () => {
  const { handle, wiki } = await signIn('ana', 'wiki');
  world.clock.advance(36_000);
  expect(await handlesAt('/acme/sessions')).toEqual([]);
  expect(await world.api.refusal('GET', `/acme/sessions/${handle}`)).toMatch(/^404/);
  expect(await world.api.refusal('GET', `/acme/client-sessions/${wiki.claims.sid}`)).toMatch(/^404/);
});

test('events are paged without loss or repeats, and go when their retention is over', async () => {
  const { sub } = await world.api.post('/acme/users', { username: 'eve' });
  for (const name of 'abcd') await world.api.patch(`/acme/users/${sub}`, { name });
  const events = (await world.api.pages(`/acme/events?sub=${sub}&limit=2`)).flat();
  expect(events.map(({ type }) => type)).toEqual([...Array(4).fill('user.updated'), 'user.created']);
  expect(new Set(events.map(({ id }) => id)).size).toBe(5);
  world.clock.advance(100_000);
  expect(await world.api.items(`/acme/events?sub=${sub}`)).toEqual([]);
});
