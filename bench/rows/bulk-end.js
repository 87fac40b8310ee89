import { generateKeyPair, sign } from 'node:crypto';
import { promisify } from 'node:util';
import { client, tenant, times, USERS } from '../fixtures.js';
import { makeKeys, startLockstep } from '../lab/providers.js';
import { seededSession, seedSessions } from '../lab/seed.js';
import { adminDelete } from '../load/admin.js';
import { signedInUsersOf } from '../load/user.js';
import { alternate, figuresOf, forSeconds, mediansOf, repeat, timedRound } from '../measure/rounds.js';
import { atLeast } from '../target.js';

const SESSIONS = 100_000;
/** SSO runs beside the first part of a drain, while sessions are still being ended. The rest then drains alone. */
const ROUNDS_OF_SSO = 10;
const ALGORITHMS = ['ES256', 'RS256'];

const sso = (user) => user.sso();
const tenantOf = (algorithm, company) => `${algorithm.toLowerCase()}-${company}`;

/** Bare signing uses the thread pool, and so every core. */
async function bareSigning(lab) {
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  const [signAsync, token] = [promisify(sign), Buffer.alloc(400)];
  return () => timedRound(lab, undefined, times(USERS, String), () => signAsync('sha256', token, privateKey));
}

/** A machine's speed drifts, so a baseline has its rounds just before the work that it is for, and just after. */
async function between(lab, round, work) {
  const rounds = [];
  const takeRounds = async () => {
    for (let left = lab.options.rounds / 2; left > 0; left--) rounds.push(await round());
  };
  await takeRounds();
  const result = await work();
  await takeRounds();
  return [mediansOf(rounds), result];
}

/** Ends all of a tenant's sessions, and waits for every token. Meanwhile `bystanders` use SSO at another tenant. */
async function drain(lab, service, tenantId, administrator, bystanders) {
  const count = lab.sized(SESSIONS);
  await seedSessions(service.database, [tenantId], count);
  const iss = service.url + service.pathOf(tenantId);
  let arrived = 0;
  const toldOf = (number) => lab.receiver.told(service, { iss, aud: 'app', ...seededSession([tenantId], number) });
  const told = Promise.all(times(count, (number) => toldOf(number).finally(() => arrived++)));
  const useSso = async () => {
    const [began, isInTime] = [performance.now(), forSeconds(ROUNDS_OF_SSO * lab.options.seconds)];
    const figures = await figuresOf(service, () => repeat(bystanders, sso, () => isInTime() && arrived < count));
    return { figures, deliveriesPerSecond: (1000 * arrived) / (performance.now() - began) };
  };
  let meanwhile;
  const drained = await figuresOf(service, async () => {
    const began = performance.now();
    await adminDelete(administrator, `/${tenantId}/sessions?all=true`);
    let arrivals;
    [arrivals, meanwhile] = await Promise.all([told, bystanders && useSso()]);
    return arrivals.map((at) => at - began);
  });
  return { drained, meanwhile };
}

/** The CPU of two kinds of work at once belongs to neither. */
const withoutCpu = (figures) => Object.fromEntries(Object.entries(figures).slice(0, 3));

export async function bulkEnd(lab) {
  const ending = ALGORITHMS.flatMap((algorithm) => {
    const clients = [client('app', lab.receiver, { id_token_signed_response_alg: algorithm })];
    return ['alone', 'beside'].map((company) => tenant(tenantOf(algorithm, company), clients, { users: [] }));
  });
  const service = await startLockstep(lab, [tenant('acme', [client('app', lab.receiver)]), ...ending]);
  await makeKeys(
    service,
    ending.map(({ id }) => id),
  );
  const users = await signedInUsersOf(service);
  const quietRound = () => timedRound(lab, service, users, sso);
  await alternate(lab, [{ round: quietRound }]);
  const bareRound = await bareSigning(lab);

  const [table, targets] = [[], []];
  for (const algorithm of ALGORITHMS) {
    const drainOf = (company, others) => () => drain(lab, service, tenantOf(algorithm, company), users[0], others);
    const [bare, alone] =
      algorithm === 'RS256' ? await between(lab, bareRound, drainOf('alone')) : [undefined, await drainOf('alone')()];
    const [quiet, { meanwhile }] = await between(lab, quietRound, drainOf('beside', users));
    table.push(
      ...(bare ? [{ name: 'bare RS256', ...bare }] : []),
      { name: `${algorithm} deliveries`, ...alone.drained },
      { name: `${algorithm} deliveries, beside SSO`, 'per second': meanwhile.deliveriesPerSecond },
      { name: `SSO, beside ${algorithm} deliveries`, ...withoutCpu(meanwhile.figures) },
      { name: 'SSO, before and after', ...quiet },
    );
    targets.push(
      atLeast(`${algorithm} deliveries`, alone.drained['per second'], bare ? bare['per second'] / 3 : 1000, '/s'),
      atLeast(`SSO beside ${algorithm} deliveries ÷ quiet`, meanwhile.figures['per second'] / quiet['per second'], 0.5),
    );
  }
  return { tables: [table], targets };
}
