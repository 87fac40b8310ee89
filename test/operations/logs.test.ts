import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { adminApi } from '../admin/admin-api.js';
import { on, serve } from '../cli/command.js';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { ADMIN_TOKEN, createDatabase, query, SECRET } from '../support/provider.js';
import { startReceiver } from '../support/receiver.js';
import { PASSWORD, RelyingParty } from '../support/relying-party.js';
import { tenant } from '../support/world.js';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

let receiver, databaseUrl, service, wiki;
beforeAll(async () => {
  [receiver, databaseUrl] = [await startReceiver(), await createDatabase()];
  const acme = tenant('acme', receiver);
  service = await serve({
    files: { 'config.json': JSON.stringify({ tenants: [acme] }) },
    env: { ...on(databaseUrl), IDP_CONFIG: 'config.json', IDP_LOG_LEVEL: 'debug' },
  });
  wiki = new RelyingParty(`${service.url.replace('127.0.0.1', 'localhost')}/acme`, acme.clients[0]);
});
afterAll(() => receiver.stop());

const parsed = (text) => text.split('\n').slice(0, -1).map(JSON.parse);

/** The lines about a request, once its last has been written. */
function linesAbout({ headers }) {
  return eventually(() => {
    const lines = parsed(service.output.stdout).filter((line) => line.request_id === headers.get('x-request-id'));
    expect(lines.at(-1)?.msg).toBe('request');
    return lines;
  });
}

test('a request gets one line, which names its route and not its URL', async () => {
  expect(await linesAbout(await fetch(`${wiki.issuer}/jwks?private=matter`))).toEqual([
    {
      ...{ level: 'info', time: expect.stringMatching(/Z$/), pid: expect.any(Number), hostname: expect.any(String) },
      ...{ request_id: expect.stringMatching(UUID), method: 'GET', route: '/:tenant/jwks', status: 200 },
      ...{ duration_ms: expect.any(Number), msg: 'request' },
    },
  ]);
  const lines = await linesAbout(await fetch(`${service.url}/private/matter`));
  expect(lines.at(-1)).toMatchObject({ route: 'unmatched', status: 404 });
  expect(service.output.stdout).not.toContain('matter');
});

test.each([
  ['7f3a-b_c.9', /^7f3a-b_c\.9$/],
  ['Root=1-67891233-abcdef;Sampled=1', /^Root=.*=1$/],
  ['', UUID],
  ['two words', UUID],
  ['"},{"level":"error', UUID],
  ['é', UUID],
  ['x'.repeat(129), UUID],
])('the incoming id %j is kept only if it is well formed', async (given, expected) => {
  const response = await fetch(`${service.url}/healthz`, { headers: { 'x-request-id': given } });
  expect(response.headers.get('x-request-id')).toMatch(expected);
  expect(await linesAbout(response)).toHaveLength(1);
});

test('the line about a fault has the request’s id, and not what the failed query was given', async () => {
  await query(databaseUrl, `ALTER TABLE users ADD CONSTRAINT broken CHECK (username <> 'unlucky')`);
  const answer = await adminApi(service).call('POST', '/acme/users', { username: 'unlucky', password: PASSWORD });
  expect(await linesAbout(answer)).toMatchObject([
    { level: 'error', error: expect.stringContaining('"broken"') },
    { status: 500 },
  ]);
  expect(service.output.stdout).not.toMatch(/unlucky|argon2/);
});

test('no cookie, code, token, secret or password reaches the log, and a stop loses no line', async () => {
  const browser = new Browser();
  const form = await browser.open(wiki.authorizeUrl());
  const refused = await browser.submit(form, { username: 'a password as a name', password: 'a wrong password' });
  const tokens = await wiki.finish(await browser.submit(refused, { username: 'ana', password: PASSWORD }));
  const cookies = browser.jar.getCookiesSync(`${wiki.issuer}/`).map(({ value }) => value);
  const refreshed = (await wiki.refresh(tokens.refresh_token)).body;
  await wiki.introspect(refreshed.access_token);
  await wiki.userinfo(refreshed.access_token);
  await wiki.userinfo('a-wrong-access-token');
  await wiki.call('token', { client_secret: 'a wrong client secret' });
  await wiki.exchange(tokens.answer.code);
  await browser.open(`${wiki.issuer}/nowhere?id_token_hint=${tokens.id_token}`);
  await browser.open(`${wiki.issuer}/authorizations/%zz${tokens.id_token}`);
  await browser.open(`${service.url}/admin/v1/tenants/%zz${tokens.id_token}`);
  const admin = {
    method: 'POST',
    headers: { authorization: `Bearer ${ADMIN_TOKEN}`, 'content-type': 'application/json' },
  };
  await fetch(`${service.url}/admin/v1/tenants/acme/users`, { ...admin, body: '{"password": hunter2' });
  const created = await adminApi(service).post('/acme/clients', {
    client_id: 'job',
    grant_types: ['client_credentials'],
  });
  await browser.open(wiki.logoutUrl({ id_token_hint: tokens.id_token }));
  await eventually(() => expect(receiver.received).toHaveLength(1));
  await fetch(`${service.url}/healthz`, { headers: { 'x-request-id': 'the-last' } });

  const { stdout, stderr } = await service.stop();

  const secrets = [
    ...[PASSWORD, 'a password as a name', 'a wrong password', 'hunter2', SECRET, ADMIN_TOKEN, ...cookies],
    ...[wiki.client.client_secret, 'a wrong client secret', created.client_secret, new URL(databaseUrl).password],
    ...[tokens.answer.code, wiki.verifier, 'a-wrong-access-token', receiver.received[0].token],
    ...[tokens, refreshed].flatMap((each) => [each.access_token, each.refresh_token, each.id_token]),
  ];
  expect(cookies.length).toBeGreaterThanOrEqual(2);
  expect(secrets.filter((secret) => stdout.includes(secret.slice(-20)))).toEqual([]);
  expect(stderr).toBe('');
  expect(parsed(stdout).filter(({ level }) => level === 'debug').length).toBeGreaterThan(3);
  expect(parsed(stdout).at(-1)).toMatchObject({ request_id: 'the-last' });
});

test('lines that are still held when the process crashes are written', async () => {
  const script = `import { Log } from '${new URL('../../dist/config/log.js', import.meta.url)}';
    new Log({ logLevel: 'info' }).request({ status: 200 });
    throw new Error('a crash')`;
  const crash = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script]).catch(
    (each) => each,
  );
  expect([crash.code, parsed(crash.stdout)]).toMatchObject([1, [{ msg: 'request', status: 200 }]]);
});
