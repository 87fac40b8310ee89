import { generateKeyPair, sign } from 'node:crypto';
import { promisify } from 'node:util';
import { client, tenant, times, USERS } from '../fixtures.js';
import { makeKeys, startLockstep } from '../lab/providers.js';
import { seededSession, seedSessions } from '../lab/seed.js';
import { adminDelete } from '../load/admin.js';
import { signedInUsersOf } from '../load/user.js';
import { alternate, figuresOf, repeat, timedRound } from '../measure/rounds.js';
import { atLeast } from '../target.js';

const SESSIONS = 100_000;
/** Deliveries give way to requests, so the full number would take several times as long as it does alone. */
const SESSIONS_BESIDE_SSO = 20_000;
const ALGORITHMS = ['ES256', 'RS256'];

const sso = (user) => user.sso();
const tenantOf = (algorithm, company) => `${algorithm.toLowerCase()}-${company}`;

/** The baselines. Bare signing uses the thread pool, and so every core. */
async function measureQuiet(lab, service, users) {
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  const [signAsync, token] = [promisify(sign), Buffer.alloc(400)];
  const signBare = () => signAsync('sha256', token, privateKey);
  return alternate(lab, [
    { name: 'SSO, quiet', round: () => timedRound(lab, service, users, sso) },
    { name: 'bare RS256', round: () => timedRound(lab, undefined, times(USERS, String), signBare) },
  ]);
}

/** Ends all of a tenant's sessions, and waits for every token. Meanwhile `bystanders` use SSO at another tenant. */
async function drain(lab, service, tenantId, administrator, bystanders) {
  const count = lab.sized(bystanders ? SESSIONS_BESIDE_SSO : SESSIONS);
  await seedSessions(service.database, [tenantId], count);
  const iss = service.url + service.pathOf(tenantId);
  const told = Promise.all(
    times(count, (number) => lab.receiver.told(service, { iss, aud: 'app', ...seededSession([tenantId], number) })),
  );
  let meanwhile;
  const drained = await figuresOf(service, async () => {
    const began = performance.now();
    await adminDelete(administrator, `/${tenantId}/sessions?all=true`);
    let isDraining = true;
    const ssoLoad = bystanders && figuresOf(service, () => repeat(bystanders, sso, () => isDraining));
    const [arrivals, ssoFigures] = await Promise.all([told.finally(() => (isDraining = false)), ssoLoad]);
    meanwhile = ssoFigures;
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
  const [quiet, bare] = await measureQuiet(lab, service, users);
  service.beginProfile();

  const least = { ES256: 1000, RS256: bare['per second'] / 3 };
  const [table, targets] = [[quiet, bare], []];
  for (const algorithm of ALGORITHMS) {
    const alone = await drain(lab, service, tenantOf(algorithm, 'alone'), users[0]);
    const beside = await drain(lab, service, tenantOf(algorithm, 'beside'), users[0], users);
    table.push(
      { name: `${algorithm} deliveries`, ...alone.drained },
      { name: `${algorithm} deliveries, beside SSO`, ...withoutCpu(beside.drained) },
      { name: `SSO, beside ${algorithm} deliveries`, ...withoutCpu(beside.meanwhile) },
    );
    targets.push(
      atLeast(`${algorithm} deliveries`, alone.drained['per second'], least[algorithm], '/s'),
      atLeast(`SSO beside ${algorithm} deliveries ÷ quiet`, beside.meanwhile['per second'] / quiet['per second'], 0.5),
    );
  }
  return { tables: [table], targets };
}
