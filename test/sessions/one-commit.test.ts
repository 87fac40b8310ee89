import { afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import pg from 'pg';
import { Log } from '../../src/config/log.js';
import { SessionEnder } from '../../src/sessions/session-ender.js';
import { eventually } from '../support/eventually.js';
import { useLogouts } from '../support/logouts.js';

const world = useLogouts();

/** What a host's participant does in the transaction that ends a session. */
let duringEnd;
beforeAll(() => {
  world.provider.app.get(SessionEnder).addParticipant({ onSessionEnd: async (_end, tx) => duringEnd?.(tx) });
});
afterEach(() => {
  duringEnd = undefined;
});

const fail = () => {
  throw new Error('a fault in a module of the host');
};
const muteErrors = () => jest.spyOn(world.provider.app.get(Log), 'error').mockImplementation(() => {});

const WAITING = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
const untilWaiting = (count) => eventually(async () => expect(await world.provider.sql(WAITING)).toHaveLength(count));

test.each([
  ['throws', fail],
  ['swallows a failed statement', (tx) => tx.manager.query('SELECT 1 / 0').catch(() => {})],
])('when a participant %s, nothing ends, nothing is owed and no success is claimed', async (_name, act) => {
  const session = await world.signIn();
  muteErrors();
  duringEnd = act;
  const page = await session.logOut();
  expect(page.status).toBe(500);
  expect(page.headers.getSetCookie()).toEqual([]);
  await world.expectUntouched(session);
});

test("a participant's failure after the commit does not turn a stored logout into an error", async () => {
  const session = await world.signIn();
  const logged = muteErrors();
  duringEnd = (tx) => tx.afterCommit(fail);
  expect((await session.logOut()).text).toMatch(/You are signed out/);
  await world.expectTold(session, 'user_logout');
  expect(logged).toHaveBeenCalledTimes(1);
});

test.each([
  [2, 200],
  [3, 500],
])('an end that loses %i deadlocks is tried three times in all, and answers %i', async (deadlocks, status) => {
  const session = await world.signIn();
  muteErrors();
  let tries = 0;
  duringEnd = (tx) => ++tries <= deadlocks && tx.manager.query('DO $$ BEGIN RAISE deadlock_detected; END $$');
  expect((await session.logOut()).status).toBe(status);
  expect(tries).toBe(3);
  await (status === 200 ? world.expectTold(session, 'user_logout') : world.expectUntouched(session));
});

test('an authorization that waits behind an end fails', async () => {
  const session = await world.signIn(['wiki']);
  let authorizing;
  duringEnd = () => {
    authorizing = session.browser.open(world.app('mail').authorizeUrl({ prompt: 'none' }));
    return untilWaiting(1);
  };
  await session.logOut();
  expect((await authorizing).answer.error).toBe('login_required');
  await world.expectTold(session, 'user_logout');
});

test('an authorization that commits while the end waits behind it is told', async () => {
  const session = await world.signIn(['wiki']);
  const blocker = new pg.Client(world.provider.databaseUrl);
  await blocker.connect();
  try {
    // The authorization locks the session and then stops at its foreign key to the client.
    await blocker.query(`BEGIN; SELECT FROM clients WHERE client_id = 'mail' FOR UPDATE`);
    const authorizing = session.browser.open(world.app('mail').authorizeUrl({ prompt: 'none' }));
    await untilWaiting(1);
    const ending = session.logOut();
    await untilWaiting(2);
    await blocker.query('COMMIT');
    await ending;
    const { code } = (await authorizing).answer;
    expect(code).toBeDefined();
    expect((await world.app('mail').exchange(code)).body.error).toBe('invalid_grant');
  } finally {
    await blocker.end();
  }
  await eventually(() => {
    const told = world.receiver.received.filter(({ claims }) => claims.sub === session.person.sub);
    expect(told.map(({ claims }) => claims.aud).sort()).toEqual(['mail', 'wiki']);
  });
});

test('many ends of one session at once all succeed, and owe each application one logout', async () => {
  const session = await world.signIn();
  const byAdmin = () => world.admin().call('DELETE', `/acme/users/${session.person.sub}/sessions`);
  const answers = await Promise.all([session.logOut(), byAdmin(), session.logOut(), byAdmin()]);
  expect(answers.map(({ status }) => status)).toEqual([200, 204, 200, 204]);
  await world.expectTold(session, expect.stringMatching(/admin|user_logout/));
});

test('logouts that wait for locked sessions hold up no other', async () => {
  const [free, ...stuck] = await Promise.all(Array.from({ length: 6 }, () => world.signIn(['wiki'])));
  const blocker = new pg.Client(world.provider.databaseUrl);
  await blocker.connect();
  try {
    await blocker.query('BEGIN');
    await blocker.query('SELECT FROM op_sessions WHERE sub = ANY ($1) FOR UPDATE', [
      stuck.map(({ person }) => person.sub),
    ]);
    const ending = stuck.map((session) => session.logOut());
    await untilWaiting(stuck.length);
    await free.logOut();
    await world.expectTold(free, 'user_logout');
    await blocker.query('COMMIT');
    expect((await Promise.all(ending)).map(({ status }) => status)).toEqual(stuck.map(() => 200));
  } finally {
    await blocker.end();
  }
  for (const session of stuck) await world.expectTold(session, 'user_logout');
});
