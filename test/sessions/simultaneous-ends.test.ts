import { afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import pg from 'pg';
import { Log } from '../../src/config/log.js';
import { OutboxRepository } from '../../src/logout/outbox.repository.js';
import { ClientSessionRepository } from '../../src/sessions/client-session.repository.js';
import { OIDCSessionHandler } from '../../src/sessions/oidc-session-handler.js';
import { SessionEnder } from '../../src/sessions/session-ender.js';
import { TenantService } from '../../src/tenants/tenant.service.js';
import { useLogouts } from '../support/logouts.js';
import { tenant } from '../support/world.js';

const world = useLogouts((receiver) => [tenant('acme', receiver), tenant('globex', receiver)]);
const inside = (provider) => world.provider.app.get(provider);

/** What a participant was called with, and a user whose end it refuses. */
let ends = [];
let refused;
beforeAll(() => {
  inside(SessionEnder).addParticipant({
    async onSessionEnd(end) {
      ends.push(end);
      if (end.sessions.some(({ sub }) => sub === refused)) throw new Error('a fault in a module of the host');
    },
  });
});
afterEach(() => {
  ends = [];
});

async function signIn(parties = ['wiki', 'mail'], tenantId = 'acme') {
  const session = await world.signIn(parties, { tenantId });
  const [{ handle }] = await world.provider.sql('SELECT handle FROM op_sessions WHERE sub = $1', [session.person.sub]);
  return { ...session, handle, tenant: await inside(TenantService).find(tenantId) };
}
const several = (count) => Promise.all(Array.from({ length: count }, () => signIn()));

/** Requests share a turn of the event loop only by chance. These calls always do. */
const end = ({ tenant, handle }, reason = 'user_logout') =>
  inside(OIDCSessionHandler).terminateOPSession(tenant, { handle }, reason);
const sidsOf = (rows) => rows.map(({ sid }) => sid).sort();
const sidsBySession = (sessions) => sessions.map(({ sids }) => sids.toSorted());

test('sessions that end together share a transaction, and each caller gets its own applications', async () => {
  const [bystander, ...sessions] = await several(4);
  const ended = await Promise.all([...sessions, sessions[0]].map((session) => end(session)));
  expect(ended.map(sidsOf)).toEqual([...sidsBySession(sessions), []]);
  expect(ends.map((each) => each.sessions.length)).toEqual([3]);
  for (const session of sessions) await world.expectTold(session, 'user_logout');
  await world.expectUntouched(bystander);
});

test('another tenant or another reason has a transaction of its own', async () => {
  const [[first, second], elsewhere] = await Promise.all([several(2), signIn(['wiki'], 'globex')]);
  await Promise.all([end(first), end(second, 'security'), end(elsewhere)]);
  await world.expectTold(first, 'user_logout');
  await world.expectTold(second, 'security');
  await world.expectTold(elsewhere, 'user_logout');
});

test('a session whose end is refused fails alone', async () => {
  const [unlucky, ...others] = await several(3);
  const warned = jest.spyOn(inside(Log), 'warn').mockImplementation(() => {});
  refused = unlucky.person.sub;
  const outcomes = await Promise.allSettled([unlucky, ...others].map((session) => end(session)));
  expect(outcomes.map(({ reason, value }) => reason?.message ?? sidsOf(value))).toEqual([
    'a fault in a module of the host',
    ...sidsBySession(others),
  ]);
  expect(warned).toHaveBeenCalledTimes(1);
  await world.expectUntouched(unlucky);
  for (const session of others) await world.expectTold(session, 'user_logout');
});

test('a locked session holds up no other, and ends when it is free', async () => {
  const [stuck, ...others] = await several(3);
  const blocker = new pg.Client(world.provider.databaseUrl);
  await blocker.connect();
  try {
    await blocker.query('BEGIN');
    await blocker.query('SELECT FROM op_sessions WHERE handle = $1 FOR UPDATE', [stuck.handle]);
    const ending = end(stuck);
    await Promise.all(others.map((session) => end(session)));
    expect(ends.map((each) => each.sessions.length)).toEqual([2]);
    await world.expectUntouched(stuck);
    await blocker.query('COMMIT');
    expect(sidsOf(await ending)).toEqual(stuck.sids.toSorted());
  } finally {
    await blocker.end();
  }
  await world.expectTold(stuck, 'user_logout');
});

test("one session's deliveries stand together in the outbox", async () => {
  const sessions = await Promise.all(Array.from({ length: 4 }, () => signIn(['wiki'])));
  for (const { browser } of sessions) await world.app('mail').signIn(browser);
  await Promise.all(sessions.map((session) => end(session)));
  const spans = await world.provider.sql(
    'SELECT (max(serial) - min(serial))::int AS span FROM deliveries WHERE session_handle = ANY ($1) GROUP BY session_handle',
    [sessions.map(({ handle }) => handle)],
  );
  expect(spans).toEqual(sessions.map(() => ({ span: 1 })));
});

test('lookups of client sessions and of deliveries that share a statement each get their own rows', async () => {
  const [gone, ...live] = await several(3);
  await end(gone);
  const found = await Promise.all(
    [gone, ...live].map(({ tenant, sids }) => inside(ClientSessionRepository).findBySid(tenant, sids[1], new Date())),
  );
  expect(found.map((row) => row?.sid)).toEqual([undefined, live[0].sids[1], live[1].sids[1]]);

  await end(live[0]);
  const owed = await Promise.all(
    [gone, ...live].map(({ tenant, handle }) => inside(OutboxRepository).findBySessions(tenant, [handle])),
  );
  expect(owed.map(sidsOf)).toEqual([...sidsBySession([gone, live[0]]), []]);
});

test('the admin API finds a client session by its sid in capitals', async () => {
  const { sids } = await signIn();
  expect(await world.admin().get(`/acme/client-sessions/${sids[0].toUpperCase()}`)).toMatchObject({ sid: sids[0] });
});

test('browsers that log out at once each see their own applications, and lose their sessions', async () => {
  const sessions = await Promise.all(Array.from({ length: 12 }, (_, place) => signIn([place % 2 ? 'wiki' : 'mail'])));
  const pages = await Promise.all(sessions.map((session) => session.logOut()));
  const named = pages.map(({ text }) => ['mail', 'wiki'].filter((name) => text.toLowerCase().includes(name)));
  expect(named).toEqual(sessions.map((_, place) => [place % 2 ? 'wiki' : 'mail']));
  for (const session of sessions) {
    expect(await session.isLive()).toBe(false);
    await world.expectTold(session, 'user_logout');
  }
});
