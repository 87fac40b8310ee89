import { startPopulation } from '../lab/population.js';
import { adminList } from '../load/admin.js';
import { tour } from '../load/tour.js';
import { alternateInTurns, figuresOf, timedTurn } from '../measure/rounds.js';
import { scanCounts } from '../measure/tables.js';
import { atMost } from '../target.js';

const LISTS = ['sessions', 'users', 'deliveries', 'events'];
const LOGOUTS_FOR_EACH_USER = 8;
/** Below this the planner may be right to read a whole table. */
const LARGE_ROWS = 10_000;

async function logoutRound(lab, { service, users, takeSession }) {
  const logOutInTurn = async (user, sessions) => {
    const latencies = [];
    for (const { session, tokens, claims } of sessions) {
      user.adopt(session).tokens = tokens;
      const logOut = await user.prepareLogout();
      const began = performance.now();
      await Promise.all([lab.receiver.told(service, claims), logOut()]);
      latencies.push(performance.now() - began);
    }
    return latencies;
  };
  const fetchHints = async (user) => {
    const sessions = [];
    while (sessions.length < lab.sized(LOGOUTS_FOR_EACH_USER)) {
      const session = takeSession();
      sessions.push({ session, claims: await user.adopt(session).sso(), tokens: user.tokens });
    }
    return () => logOutInTurn(user, sessions);
  };
  const turns = await Promise.all(users.map(fetchHints));
  return figuresOf(service, async () => (await Promise.all(turns.map((turn) => turn()))).flat());
}

/** Each request is for another session, of any tenant. */
function roundsOf(lab, population) {
  const { service, users, anySession } = population;
  const timed = (operation) => () => timedTurn(lab, service, users, operation);
  const list = (name) => [`list ${name}`, timed((user) => adminList(user, `/${anySession().tenantId}/${name}`))];
  return [
    ['SSO', timed((user) => user.adopt(anySession()).sso())],
    ['logout', () => logoutRound(lab, population)],
    ...LISTS.map(list),
  ].map(([work, round]) => ({ work, name: `${work}: ${population.name}`, round }));
}

async function scansOfLargeTables({ service, scansAtStart }) {
  await service.stop();
  const scans = (await scanCounts(service.database)).map(({ table, rows, sequential, indexed }, position) => ({
    table,
    rows,
    'sequential scans': sequential - scansAtStart[position].sequential,
    'index scans': indexed - scansAtStart[position].indexed,
  }));
  return scans.filter((_, position) => scansAtStart[position].rows >= LARGE_ROWS);
}

export async function scale(lab) {
  const tenants = lab.sized(100);
  const small = await startPopulation(lab, tenants, { profile: false });
  const large = await startPopulation(lab, tenants * 10);
  const largeRounds = roundsOf(lab, large);
  const contenders = roundsOf(lab, small).flatMap((contender, position) => [contender, largeRounds[position]]);
  const results = await alternateInTurns(lab, contenders);
  await tour(lab, large);
  const scans = await scansOfLargeTables(large);

  const p50 = (position) => results[position]['p50 ms'];
  const sequential = scans.reduce((sum, each) => sum + each['sequential scans'], 0);
  return {
    tables: [results, scans],
    targets: [
      ...largeRounds.map(({ work }, pair) =>
        atMost(`p50 of ${work}, large ÷ small`, p50(2 * pair + 1) / p50(2 * pair), 1.25),
      ),
      atMost('sequential scans of large tables', sequential, 0, 'scans'),
    ],
  };
}
