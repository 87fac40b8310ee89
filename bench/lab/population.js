import { randomInt } from 'node:crypto';
import { client, tenant, times } from '../fixtures.js';
import { usersOf } from '../load/user.js';
import { scanCounts } from '../measure/tables.js';
import { format } from '../target.js';
import { makeKeys, startLockstep } from './providers.js';
import { seededSession, seedHistory, seedSessions } from './seed.js';

const SESSIONS_OF_A_TENANT = 1000;

/** Lockstep with many tenants that have their signing keys, and no users. */
export async function startWithTenants(lab, count, options) {
  const tenantIds = times(count, (number) => `t${number}`);
  const clients = [client('app', lab.receiver)];
  const service = await startLockstep(
    lab,
    tenantIds.map((id) => tenant(id, clients, { users: [] })),
    options,
  );
  await makeKeys(service, tenantIds);
  return { service, tenantIds };
}

/** The same with a thousand live sessions in each tenant. Half are for using, and half for ending. */
export async function startPopulation(lab, tenantCount, options) {
  const { service, tenantIds } = await startWithTenants(lab, tenantCount, options);
  const count = tenantCount * SESSIONS_OF_A_TENANT;
  await service.stop();
  await service.database.sql('ANALYZE tenants, clients, signing_keys');
  await seedSessions(service.database, tenantIds, count);
  await seedHistory(service.database, tenantIds, count);
  const scansAtStart = await scanCounts(service.database);
  await service.start();

  let taken = count / 2;
  return {
    name: `${format(count)} sessions`,
    service,
    scansAtStart,
    users: usersOf(service),
    anySession: () => seededSession(tenantIds, randomInt(count / 2)),
    takeSession() {
      if (taken === count) throw new Error('No session is left to end: raise --size, or lower --rounds');
      return seededSession(tenantIds, taken++);
    },
  };
}
