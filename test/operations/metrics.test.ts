import { expect, test } from '@jest/globals';
import { MEASURE_BACKLOG } from '../../src/health/backlog.repository.js';
import { adminApi } from '../admin/admin-api.js';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { ADMIN_TOKEN, createDatabase, startProvider } from '../support/provider.js';
import { useWorld } from '../support/world.js';
import { startDatabaseRelay } from './database-relay.js';

const world = useWorld();

const ask = ({ url }, token) => fetch(`${url}/metrics`, { headers: token && { authorization: `Bearer ${token}` } });

/** Each series' value, by its name and labels without the prefix. */
async function scrape(provider = world.provider) {
  const response = await ask(provider, ADMIN_TOKEN);
  expect([response.status, response.headers.get('content-type')]).toEqual([200, expect.stringMatching(/^text\/plain/)]);
  const lines = (await response.text()).matchAll(/^lockstep_(\S+) (\S+)$/gm);
  return Object.fromEntries([...lines].map(([, series, value]) => [series, Number(value)]));
}

async function signInAndOut(clientId) {
  const [browser, app] = [new Browser(), world.app(clientId)];
  const { id_token } = await app.signIn(browser);
  await browser.open(app.logoutUrl({ id_token_hint: id_token }));
}

test('only the root token reads the metrics', async () => {
  const { token } = await adminApi(world.provider).post('/acme/tokens', { name: 'a tenant’s' });
  const answers = await Promise.all([undefined, 'wrong', token].map((each) => ask(world.provider, each)));
  expect(answers.map(({ status }) => status)).toEqual([401, 401, 403]);
});

test('an owed logout is counted and ages until it is delivered', async () => {
  world.receiver.answers.wiki = 503;
  await signInAndOut('wiki');
  world.clock.advance(600);
  const owed = await scrape();
  expect(owed).toMatchObject({
    database_up: 1,
    deliveries_pending: 1,
    'sessions_ended_total{reason="user_logout"}': 1,
    'sessions_ended_total{reason="timeout"}': 0,
    'http_requests_total{method="POST",route="/:tenant/token",status="200"}': 1,
    'http_request_duration_seconds_count{route="/:tenant/token"}': 1,
  });
  expect(owed.oldest_pending_delivery_age_seconds).toBeGreaterThanOrEqual(600);
  expect(owed.oldest_pending_delivery_age_seconds).toBeLessThan(700);
  await eventually(async () =>
    expect((await scrape())['delivery_attempts_total{outcome="failed"}']).toBeGreaterThan(0),
  );

  world.receiver.answers.wiki = 200;
  await eventually(async () =>
    expect(await scrape()).toMatchObject({
      deliveries_pending: 0,
      oldest_pending_delivery_age_seconds: 0,
      'delivery_attempts_total{outcome="delivered"}': 1,
      deliveries_given_up_total: 0,
    }),
  );
});

test('a logout that is refused for good is counted as given up', async () => {
  world.receiver.answers.mail = 400;
  await signInAndOut('mail');
  const expected = { 'delivery_attempts_total{outcome="refused"}': 3, deliveries_given_up_total: 1 };
  await eventually(async () => expect(await scrape()).toMatchObject(expected), 40);
});

test('no URL makes a new series', async () => {
  const wander = async (name) => {
    const paths = [`/${name}`, `/${name}/jwks?${name}`, `/acme/authorizations/${name}`, `/admin/${name}`, `/%${name}`];
    for (const path of paths) await (await fetch(world.provider.url + path)).text();
    await scrape();
    return Object.keys(await scrape());
  };
  const series = await wander('xenon');
  expect(await wander('yttrium')).toEqual(series);
  expect(series.join()).not.toMatch(/xenon|acme|wiki/);
});

test('the backlog is measured on an index, however long the ledger', async () => {
  const provider = await startProvider();
  await provider.stop();
  await provider.sql(`
    INSERT INTO deliveries (tenant_id, id, session_handle, sid, sub, client_id, receiver, reason, status, attempts,
                            refusals, created_at, give_up_at, next_attempt_at)
    SELECT 'acme', id, id, id, 'ana', 'wiki', '{}', 'admin', CASE WHEN n % 10 = 0 THEN 'pending' ELSE 'delivered' END, 0,
           0, now() - n * interval '1 s', now(), CASE WHEN n % 10 = 0 THEN now() END
    FROM (SELECT n, gen_random_uuid() AS id FROM generate_series(1, 5000) n) numbered`);
  await provider.sql('VACUUM ANALYZE deliveries');
  const plan = JSON.stringify(await provider.sql(`EXPLAIN ${MEASURE_BACKLOG.text}`));
  expect(plan).toContain('Index Only Scan using deliveries_owed');
  expect(plan).not.toContain('Seq Scan');
});

test('while the database is away the metrics say so, and claim nothing of the backlog', async () => {
  const relay = await startDatabaseRelay(await createDatabase());
  const provider = await startProvider({ databaseUrl: relay.url });
  try {
    expect(await scrape(provider)).toMatchObject({ database_up: 1, deliveries_pending: 0 });
    await relay.stop();
    const series = await scrape(provider);
    expect(series).toMatchObject({
      database_up: 0,
      'http_requests_total{method="GET",route="/metrics",status="200"}': 1,
    });
    expect(Object.keys(series).filter((name) => name.includes('pending'))).toEqual([]);
  } finally {
    await provider.stop();
  }
});
