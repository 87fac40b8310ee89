import { setTimeout as sleep } from 'node:timers/promises';
import { client, PASSWORD_HASH } from '../fixtures.js';
import { adminChange, adminDelete, adminGet, adminList, asRoot } from './admin.js';
import { check } from './checks.js';

const REMOVAL_SECONDS = 120;

async function openPages(user, paths) {
  for (const path of paths) {
    const page = await user.browser.open(`${user.path}/${path}`);
    check(page.status === 200, path, page);
  }
}

/** Makes a seeded user an administrator, who then opens the account page and each of the console's views of data. */
export async function useConsole(user, session) {
  const { tenantId, sub } = session;
  await adminChange(user, 'PATCH', `/${tenantId}/users/${sub}`, { roles: ['lockstep:admin'] });
  const [{ handle }] = await adminList(user, `/${tenantId}/sessions?sub=${sub}`);
  const [{ id }] = await adminList(user, `/${tenantId}/deliveries?sub=${sub}`);
  await openPages(user.adopt(session), [
    'account',
    'console',
    ...['sessions', 'sessions?client_id=app', `session?id=${handle}`].map((path) => `console/${path}`),
    ...['users', `users?q=${sub}`, `user?id=${sub}`].map((path) => `console/${path}`),
    ...['applications', 'application?id=app'].map((path) => `console/${path}`),
    ...['deliveries', 'deliveries?status=pending', `delivery?id=${id}`].map((path) => `console/${path}`),
  ]);
  const metrics = await asRoot(user, 'GET', '/metrics');
  check(metrics.status === 200, 'a scrape', metrics);
}

/** Ends sessions in each way that an administrator's change can. */
export async function useChanges(lab, user, takeSession) {
  const changes = [
    (at, { sid }) => adminDelete(user, `${at}/client-sessions/${sid}`),
    (at, { sub }) => adminChange(user, 'PATCH', `${at}/users/${sub}`, { password_hash: null }),
    (at, { sub }) => adminChange(user, 'PATCH', `${at}/users/${sub}`, { disabled: true }),
    async (at, { sub }) => {
      for (const part of ['/factors', '/grants', '']) await adminDelete(user, `${at}/users/${sub}${part}`);
    },
  ];
  for (const change of changes) {
    const session = takeSession();
    const claims = await user.adopt(session).sso();
    await Promise.all([lab.receiver.told(user.service, claims), change(`/${session.tenantId}`, claims)]);
  }
}

/** Deletes an application of a large tenant, and then a whole tenant. Neither can be one of the config file's. */
export async function useRemovals(lab, user, session) {
  const passing = { ...client('passing', lab.receiver), first_party: true };
  const removeWhileSignedIn = (claims, path) =>
    Promise.all([lab.receiver.told(user.service, claims), adminChange(user, 'DELETE', path)]);

  await adminChange(user, 'POST', `/${session.tenantId}/clients`, passing);
  await removeWhileSignedIn(await user.adopt(session).sso('passing'), `/${session.tenantId}/clients/passing`);

  const person = { sub: 'guest', username: 'guest', email: 'guest@example.com', password_hash: PASSWORD_HASH };
  await adminChange(user, 'POST', '', { id: 'passing' });
  await adminChange(user, 'POST', '/passing/clients', passing);
  await adminChange(user, 'POST', '/passing/users', person);
  user.adopt({ tenantId: 'passing', sub: 'guest' }).abandonSession();
  await removeWhileSignedIn(await user.signIn('passing'), '/passing');
  for (let waited = 0; (await adminGet(user, '/passing/events')).status !== 404; waited++) {
    if (waited === REMOVAL_SECONDS) throw new Error('A deleted tenant was not removed');
    await sleep(1000);
  }
}
