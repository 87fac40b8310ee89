import { expect, test } from '@jest/globals';
import { validateLogoutToken } from '../../src/logout/logout-token.js';
import { eventually } from '../support/eventually.js';
import { useLogouts } from '../support/logouts.js';
import { PASSWORD } from '../support/relying-party.js';
import { tenant } from '../support/world.js';

const world = useLogouts((receiver) => [
  tenant('acme', receiver),
  tenant('single', receiver, { session: { max_per_user: 1 } }),
]);

const handleOf = async ({ person }) => (await world.admin().items(`/acme/users/${person.sub}/sessions`))[0].handle;
const userPath = ({ person }) => `/acme/users/${person.sub}`;

async function switchUser({ browser, apps }) {
  const { username } = await world.newUser();
  await browser.submit(await browser.open(apps[0].authorizeUrl({ prompt: 'login' })), {
    username,
    password: PASSWORD,
  });
}

test.each([
  ['user_logout', (session) => session.logOut()],
  ['admin', async (session) => world.admin().delete(`/acme/sessions/${await handleOf(session)}`)],
  ['password_change', (session) => world.admin().patch(userPath(session), { password: 'another long password' })],
  ['user_disabled', (session) => world.admin().patch(userPath(session), { disabled: true })],
  ['user_deleted', (session) => world.admin().delete(userPath(session))],
  ['user_switch', switchUser],
])('an end for %s kills the tokens, tells each application and is audited', async (reason, end) => {
  const [session, bystander] = [await world.signIn(), await world.signIn()];
  await end(session);

  expect(await session.isLive()).toBe(false);
  expect((await session.apps[1].refresh(session.tokens[1].refresh_token)).body.error).toBe('invalid_grant');
  await world.expectTold(session, reason);
  const events = await world.admin().items(`/acme/events?type=session.ended&sub=${session.person.sub}`);
  expect(events).toMatchObject([{ detail: { reason } }]);
  await world.expectUntouched(bystander);
});

test('a session that gives way to the limit is told like any other', async () => {
  const older = await world.signIn(undefined, { tenantId: 'single' });
  const newer = await world.signIn(undefined, { tenantId: 'single', person: older.person });
  await world.expectTold(older, 'session_limit');
  await world.expectUntouched(newer);
});

test("one user's three browsers ended together give each application a token for each sid", async () => {
  const person = await world.newUser();
  const sessions = await Promise.all([1, 2, 3].map(() => world.signIn(undefined, { person })));
  await world.admin().delete(`/acme/users/${person.sub}/sessions`);
  for (const session of sessions) await world.expectTold(session, 'admin');
  const told = world.receiver.received.filter(({ claims }) => claims.sub === person.sub);
  expect(told.map(({ claims }) => claims.aud).sort()).toEqual(['mail', 'mail', 'mail', 'wiki', 'wiki', 'wiki']);
});

test('one client session ends alone, and single sign-on then gives the application a new sid', async () => {
  const session = await world.signIn();
  const [wiki, mail] = session.apps;
  await world.admin().delete(`/acme/client-sessions/${session.sids[0]}`);

  await world.expectTold({ ...session, sids: [session.sids[0]] }, 'admin');
  expect([await session.isLive(wiki), await session.isLive(mail)]).toEqual([false, true]);
  const again = await wiki.finish(await session.browser.open(wiki.authorizeUrl({ prompt: 'none' })));
  expect(again.claims.sid).not.toBe(session.sids[0]);
  expect(await session.isLive(wiki)).toBe(false);
});

test('a removed client is told, also by a retry after it has gone, and its neighbours stay signed in', async () => {
  const session = await world.signIn([await world.newApp('doomed'), 'mail']);
  world.receiver.answers.doomed = 503;
  await world.admin().delete('/acme/clients/doomed');
  await eventually(() => expect(world.receiver.tokensFor(session.sids[0])).not.toEqual([]));
  world.receiver.answers.doomed = 200;

  await world.expectTold({ ...session, sids: [session.sids[0]] }, 'client_removed');
  expect(await session.isLive(session.apps[1])).toBe(true);
});

test('a removed tenant keeps its keys for as long as an application is still owed its logout', async () => {
  await world.admin().post('', { id: 'doomed' });
  const session = await world.signIn([await world.newApp('wiki', {}, 'doomed')], { tenantId: 'doomed' });
  const issuer = world.provider.issuer('doomed');
  world.receiver.answers.wiki = 503;
  await world.admin().delete('/doomed');
  expect(await session.isLive()).toBe(false);

  world.clock.advance(60);
  await eventually(async () => expect((await session.deliveries())[0].attempts).toBeGreaterThan(2));
  expect(await session.deliveries()).toMatchObject([{ reason: 'tenant_removed', status: 'pending' }]);
  const jwks = await (await fetch(`${issuer}/jwks`)).json();
  const { token } = world.receiver.tokensFor(session.sids[0]).at(-1);
  expect(await validateLogoutToken(token, issuer, 'wiki', jwks)).toMatchObject({ valid: true, sid: session.sids[0] });

  world.receiver.answers.wiki = 200;
  world.clock.advance(16);
  await eventually(async () => expect((await fetch(`${issuer}/jwks`)).status).toBe(404));
});
