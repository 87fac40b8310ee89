import { afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import pg from 'pg';
import { Log } from '../../src/config/log.js';
import { OutboxRepository } from '../../src/logout/outbox.repository.js';
import { ClientSessionRepository } from '../../src/sessions/client-session.repository.js';
import { OIDCSessionHandler } from '../../src/sessions/oidc-session-handler.js';
import { SessionEnder } from '../../src/sessions/session-ender.js';
import { TenantService } from '../../src/tenants/tenant.service.js';
import { useLogouts } from '../support/logouts.js';
import { loseCommitAnswer } from '../support/lost-commit.js';
import { tenant } from '../support/world.js';

const world = useLogouts((receiver) => [tenant('acme', receiver), tenant('globex', receiver)]);
const inside = (provider) => world.provider.app.get(provider);

/** What a host's participant was called with, and what it does then. */
let ends = [];
let duringEnd;
beforeAll(() => {
  inside(SessionEnder).addParticipant({
    async onSessionEnd(end, tx) {
      ends.push(end);
      await duringEnd?.(end, tx);
    },
  });
});
afterEach(() => {
  ends = [];
  duringEnd = undefined;
});
const muteWarnings = () => jest.spyOn(inside(Log), 'warn').mockImplementation(() => {});

async function signIn(parties = ['wiki', 'mail'], tenantId = 'acme') {
  const session = await world.signIn(parties, { tenantId });
  const [{ handle }] = await world.provider.sql('SELECT handle FROM op_sessions WHERE sub = $1', [session.person.sub]);
  return { ...session, handle, tenant: await inside(TenantService).find(tenantId) };
}
const several = (count, tenantId) => Promise.all(Array.from({ length: count }, () => signIn(undefined, tenantId)));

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
  const [[other, ...acme], globex] = await Promise.all([several(3), several(2, 'globex')]);
  await Promise.all([end(other, 'security'), ...[...acme, ...globex].map((session) => end(session))]);
  expect(ends.map(({ tenant, reason, sessions }) => `${tenant.id} ${reason} ${sessions.length}`).sort()).toEqual([
    'acme security 1',
    'acme user_logout 2',
    'globex user_logout 2',
  ]);
  await world.expectTold(other, 'security');
  for (const session of [...acme, ...globex]) await world.expectTold(session, 'user_logout');
});

test('a session whose end is refused fails alone', async () => {
  const [unlucky, ...others] = await several(3);
  const warned = muteWarnings();
  duringEnd = ({ sessions }) => {
    if (sessions.some(({ handle }) => handle === unlucky.handle)) throw new Error('a fault in a module of the host');
  };
  const outcomes = await Promise.allSettled([unlucky, ...others].map((session) => end(session)));
  expect(outcomes.map(({ reason, value }) => reason?.message ?? sidsOf(value))).toEqual([
    'a fault in a module of the host',
    ...sidsBySession(others),
  ]);
  expect(warned.mock.calls.map(([, { cause }]) => cause)).toEqual(['Error: a fault in a module of the host']);
  await world.expectUntouched(unlucky);
  for (const session of others) await world.expectTold(session, 'user_logout');
});

test('a commit whose answer is lost is not reported as an end without applications', async () => {
  const sessions = await several(2);
  duringEnd = (_end, tx) => loseCommitAnswer(tx);
  const outcomes = await Promise.allSettled(sessions.map((session) => end(session)));
  expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  for (const session of sessions) await world.expectTold(session, 'user_logout');
});

test.each([
  ['session', 'op_sessions WHERE handle', [2], []],
  ['client session', 'client_sessions WHERE session_handle', [1, 1], [expect.stringMatching(/lock timeout/)]],
])('a locked %s holds up no other session, and ends when it is free', async (_name, rows, sizes, causes) => {
  const [stuck, ...others] = await several(3);
  const warned = muteWarnings();
  const blocker = new pg.Client(world.provider.databaseUrl);
  await blocker.connect();
  try {
    await blocker.query('BEGIN');
    await blocker.query(`SELECT FROM ${rows} = $1 FOR UPDATE`, [stuck.handle]);
    const ending = end(stuck);
    await Promise.all(others.map((session) => end(session)));
    expect(ends.map((each) => each.sessions.length)).toEqual(sizes);
    expect(warned.mock.calls.map(([, { cause }]) => cause)).toEqual(causes);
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
  const [[gone, ...live], [elsewhere]] = await Promise.all([several(3), several(1, 'globex')]);
  const asked = [gone, ...live, elsewhere, { ...live[0], tenant: elsewhere.tenant }];
  await end(gone);
  const found = await Promise.all(
    asked.map(({ tenant, sids }) => inside(ClientSessionRepository).findBySid(tenant, sids[1], new Date())),
  );
  expect(found.map((row) => row?.sid)).toEqual([
    undefined,
    ...[...live, elsewhere].map(({ sids }) => sids[1]),
    undefined,
  ]);

  await Promise.all([end(live[0]), end(elsewhere)]);
  const owed = await Promise.all(
    asked.map(({ tenant, handle }) => inside(OutboxRepository).findBySessions(tenant, [handle])),
  );
  expect(owed.map(sidsOf)).toEqual([...sidsBySession([gone, live[0]]), [], ...sidsBySession([elsewhere]), []]);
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
