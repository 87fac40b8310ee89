import { setTimeout as sleep } from 'node:timers/promises';
import { adminDelete, adminList } from './admin.js';
import { useChanges, useConsole, useRemovals } from './management-tour.js';

/** A prepared statement may change its plan after five runs on a connection. */
const REPEATS = 5;
const PURGED = ['grants', 'access_tokens', 'refresh_tokens', 'events', 'deliveries'];
const PURGE_SECONDS = 60;

async function useEveryRequest(lab, user, session) {
  const { tenantId, sub } = session;
  const claims = await user.adopt(session).sso();
  await user.refresh();
  await user.introspect();
  await user.userinfo();
  const lists = [
    `sessions?sub=${sub}`,
    'sessions?client_id=app',
    `users/${sub}/sessions`,
    `users?username_prefix=${sub}`,
    `deliveries?sub=${sub}`,
    'deliveries?client_id=app',
    `events?sub=${sub}`,
    'events?type=sign_in.succeeded',
  ];
  for (const list of lists) await adminList(user, `/${tenantId}/${list}`);
  for (const list of ['deliveries?status=failed', `users/${sub}/grants`])
    await adminList(user, `/${tenantId}/${list}`, 0);
  user.abandonSession();
  await user.signIn();
  await Promise.all([lab.receiver.told(user.service, claims), adminDelete(user, `/${tenantId}/users/${sub}/sessions`)]);
}

/** Gives the sweeper an expiry and a bulk end, and the purge some rows of each table, and waits for them. */
async function useEveryWorker(lab, { service, users: [user], takeSession }) {
  const { sql } = service.database;
  // These statements count too, so they must keep to the indexes.
  for (const table of PURGED) {
    await sql(`UPDATE ${table} SET expires_at = now()
               WHERE ctid = ANY (ARRAY(SELECT ctid FROM ${table} WHERE expires_at > now() ORDER BY expires_at LIMIT 100))`);
  }
  const ends = [
    ({ tenantId, sub }) =>
      sql('UPDATE op_sessions SET ends_at = now() WHERE tenant_id = $1 AND sub = $2', [tenantId, sub]),
    ({ tenantId }) => adminDelete(user, `/${tenantId}/sessions?all=true`),
  ];
  for (const end of ends) {
    const session = takeSession();
    await Promise.all([lab.receiver.told(service, await user.adopt(session).sso()), end(session)]);
  }
  const [{ now }] = await sql('SELECT now()');
  for (const table of PURGED) {
    const isLeft = async () => (await sql(`SELECT min(expires_at) < $1 AS "isLeft" FROM ${table}`, [now]))[0].isLeft;
    for (let waited = 0; await isLeft(); waited++) {
      if (waited === PURGE_SECONDS) throw new Error(`Expired rows of ${table} were not purged`);
      await sleep(1000);
    }
  }
}

/** Runs the paths that the timed rounds do not, so that the count of scans covers their statements. */
export async function tour(lab, population) {
  const { users, takeSession } = population;
  const useAll = async (user) => {
    await useEveryRequest(lab, user, takeSession());
    await useConsole(user, takeSession());
    await useChanges(lab, user, takeSession);
  };
  for (let turn = 0; turn < REPEATS; turn++) await Promise.all(users.map(useAll));
  await useRemovals(lab, users[0], takeSession());
  await useEveryWorker(lab, population);
}
