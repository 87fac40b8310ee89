import { decodeProtectedHeader } from 'jose';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { tenant, useWorld } from '../support/world.js';
import { adminGet, failure, launch, lockstep, lockstepJson, on } from './command.js';

const TENANTS = ['listed', 'ended', 'emptied', 'replayed', 'rotated', 'crowded'];
const world = useWorld((receiver) => TENANTS.map((id) => tenant(id, receiver)));

const options = () => ({ env: on(world.provider.databaseUrl) });
const run = (id, line) => lockstep([...line.split(' '), '--tenant', id], options());
const json = (id, line) => lockstepJson([...line.split(' '), '--tenant', id], options());
const admin = async (path) => (await adminGet(world.provider.url, path)).items;
const told = (sid, times = 1) => eventually(() => expect(world.receiver.tokensFor(sid)).toHaveLength(times), 60);

/** Signs a new browser in to these clients, and gives their sids. */
async function signIn(id, username, clients = ['wiki']) {
  const browser = new Browser();
  const sids = [];
  for (const client of clients) sids.push((await world.app(client, id).signIn(browser, { username })).claims.sid);
  return sids;
}

test('sessions list shows what the admin API shows, as JSON or as a table that is safe for a terminal', async () => {
  await signIn('listed', 'ana', ['wiki', 'mail']);
  await signIn('listed', 'ben');
  const name = 'ben\x1b[2J\nforged\x9b\u202e';
  await world.provider.sql(`UPDATE users SET username = $1 WHERE tenant_id = 'listed' AND username = 'ben'`, [name]);
  const [ben, ana] = await admin('/listed/sessions');

  const { stdout: asJson } = await run('listed', 'sessions list --json');
  expect(JSON.parse(asJson)).toEqual({ items: [{ ...ben, username: name }, ana] });
  expect(asJson).toMatch(/^[ -~]+\n$/);
  expect((await run('listed', 'sessions list')).stdout.split('\n')).toEqual([
    expect.stringMatching(/^HANDLE {32}SIGNED_IN +ENDS +ADDRESS +CLIENTS +USERNAME$/),
    expect.stringContaining(' ben\\u001b[2J\\u000aforged\\u009b\\u202e'),
    expect.stringMatching(`^${ana.handle} .* (wiki,mail|mail,wiki) +ana$`),
    '',
  ]);
  expect(await json('listed', 'sessions list --username ANA --client mail')).toEqual({ items: [ana] });
  expect((await run('listed', 'sessions list --sub sub-ben --client mail')).stdout).toBe('No live sessions.\n');
});

test('a list follows its pages to the end or to --limit, and stops quietly when its reader leaves', async () => {
  await world.provider.sql(`
    INSERT INTO deliveries (tenant_id, id, session_handle, sid, sub, client_id, receiver, reason, status, attempts,
                            refusals, created_at, give_up_at)
    SELECT 'crowded', gen_random_uuid(), gen_random_uuid(), gen_random_uuid(), 'ana', 'wiki', '{}', 'admin', 'delivered',
           1, 0, now(), now()
    FROM generate_series(1, 2100)`);

  expect(new Set((await json('crowded', 'deliveries list')).items.map(({ id }) => id)).size).toBe(2100);
  expect((await run('crowded', 'deliveries list --limit 1001')).stdout.trimEnd().split('\n')).toHaveLength(1002);
  const { child, ended } = launch(['deliveries', 'list', '--tenant', 'crowded'], options());
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});

test('sessions end takes a sid, a handle or a user, and the running service tells the applications', async () => {
  const [wiki, mail] = await signIn('ended', 'ana', ['wiki', 'mail']);
  const [{ handle }] = await admin('/ended/sessions');
  const bens = [...(await signIn('ended', 'ben')), ...(await signIn('ended', 'ben'))];

  expect(await json('ended', `sessions end --sid ${wiki}`)).toEqual({ sessions: 0, client_sessions: 1 });
  await told(wiki);
  expect(await json('ended', `sessions end ${handle}`)).toEqual({ sessions: 1, client_sessions: 1 });
  await told(mail);
  expect(await admin('/ended/sessions')).toHaveLength(2);
  expect((await run('ended', 'sessions end --username ben')).stdout).toMatch(/^Ended 2 sessions and 2 client sessions/);
  for (const sid of bens) await told(sid);

  expect(await admin('/ended/events')).toContainEqual(
    expect.objectContaining({ type: 'session.ended', actor: 'command' }),
  );
  expect(await run('ended', `sessions end ${handle}`)).toEqual(failure('no such live session'));
  expect(await run('ended', 'sessions end --username nobody')).toEqual(failure('no user nobody'));
});

test("sessions end --all ends one tenant's sessions and no other's", async () => {
  const [sid] = await signIn('emptied', 'ana');
  await signIn('rotated', 'ana');

  expect(await json('emptied', 'sessions end --all')).toEqual({ all: true });

  expect(await admin('/emptied/sessions')).toEqual([]);
  expect(await admin('/rotated/sessions')).toHaveLength(1);
  await told(sid);
});

test('failed deliveries are listed with their cause, and replayed by client or by id', async () => {
  const [wiki, mail] = await signIn('replayed', 'ana', ['wiki', 'mail']);
  world.receiver.answers = { wiki: 400, mail: 400 };
  await json('replayed', 'sessions end --sub sub-ana');
  await eventually(async () => expect(await admin('/replayed/deliveries?status=failed')).toHaveLength(2), 60);
  world.receiver.answers = {};

  expect(await json('replayed', 'deliveries replay --failed --client wiki')).toEqual({ replayed: 1 });
  await told(wiki, 4);
  const [, ...rows] = (await run('replayed', 'deliveries list --status failed')).stdout.trimEnd().split('\n');
  expect(rows).toEqual([expect.stringMatching(/ mail +sub-ana +admin +failed +3 .*400/)]);
  expect((await run('replayed', `deliveries replay ${rows[0].split(' ')[0]}`)).stdout).toMatch(/^Queued 1 delivery /);
  await told(mail, 4);

  expect(await run('replayed', 'deliveries replay none')).toEqual(failure('no such delivery'));
  expect(await run('replayed', 'deliveries list --status lost')).toEqual(failure('status must be one of'));
});

test('keys rotate publishes keys ahead, or with --immediate has the running service sign with them', async () => {
  const kidOf = (items, status) => items.find((key) => key.alg === 'RS256' && key.status === status).kid;
  const signingKid = async () => {
    const { id_token } = await world.app('wiki', 'rotated').signIn(new Browser());
    return decodeProtectedHeader(id_token).kid;
  };
  const first = await signingKid();

  const { stdout } = await run('rotated', 'keys rotate');
  expect(stdout).toMatch(/RS256 +pending/);
  expect(stdout).toMatch(new RegExp(`${first} +RS256 +signing`));

  const { items } = await json('rotated', 'keys rotate --immediate');
  expect(kidOf(items, 'signing')).not.toBe(first);
  await eventually(async () => expect(await signingKid()).toBe(kidOf(items, 'signing')));
});
