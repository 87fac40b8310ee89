import { createHash, generateKeyPairSync, randomUUID } from 'node:crypto';
import { beforeAll, expect, jest, test } from '@jest/globals';
import { decodeJwt, decodeProtectedHeader, SignJWT } from 'jose';
import { Log } from '../../src/config/log.js';
import { BackgroundJobs } from '../../src/database/background-jobs.js';
import { Browser } from '../support/browser.js';
import { ADMIN_TOKEN, SECRET, startProvider } from '../support/provider.js';
import { PASSWORD } from '../support/relying-party.js';
import { client, tenant, useWorld } from '../support/world.js';
import { verdict } from './token-checks.js';

const EXPIRING = [
  'access_tokens',
  'grants',
  'pending_authorizations',
  'refresh_tokens',
  'throttle_counters',
  'used_assertions',
];
const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });

const world = useWorld((receiver) => [
  tenant('acme', receiver, {
    clients: [
      client('wiki', receiver),
      client('mail', receiver, { access_token_format: 'jwt' }),
      {
        client_id: 'robot',
        grant_types: ['client_credentials'],
        token_endpoint_auth_method: 'private_key_jwt',
        jwks: { keys: [publicKey.export({ format: 'jwk' })] },
      },
    ],
  }),
]);

/** What people chose, and could be guessed at from a plain hash. */
const CHOSEN = [PASSWORD, 'the secret of wiki', 'a password typed as a name', 'a wrong password', SECRET, ADMIN_TOKEN];
let issued, logged, offline;

/** Leaves one of everything in the database. */
beforeAll(async () => {
  const log = ['debug', 'info', 'warn', 'error'].map((level) => jest.spyOn(world.provider.app.get(Log), level));
  const [wiki, mail, browser] = [world.app('wiki'), world.app('mail'), new Browser()];
  offline = await wiki.signIn(browser, { scope: 'openid offline_access' });
  const signed = await mail.signIn(browser);
  const refreshed = (await mail.refresh(signed.refresh_token)).body;
  const { code } = (await browser.open(wiki.authorizeUrl())).answer;
  await wiki.exchange(code, { redirect_uri: 'https://wiki.example/wrong' });
  const waiting = await browser.open(wiki.authorizeUrl({ prompt: 'login', id_token_hint: offline.id_token }));
  await browser.submit(waiting, { username: 'a password typed as a name', password: 'a wrong password' });
  const client_assertion = await new SignJWT({ iss: 'robot', sub: 'robot', aud: wiki.issuer, jti: randomUUID() })
    .setProtectedHeader({ alg: 'ES256' })
    .setExpirationTime('1m')
    .sign(privateKey);
  const robot = await world.app('robot').call('token', {
    grant_type: 'client_credentials',
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion,
  });
  issued = [
    ...[offline, signed, refreshed].flatMap((each) => [each.access_token, each.refresh_token, each.id_token]),
    ...[code, offline.answer.code, wiki.verifier, decodeJwt(signed.access_token).jti],
    ...[client_assertion, robot.body.access_token, waiting.url.split('/').at(-1), waiting.form().fields.csrf_token],
    ...['IDP_IDENTITY', 'IDP_BROWSER'].map((name) => browser.cookie(wiki.issuer, name).value),
  ];
  logged = JSON.stringify(log.map((spy) => spy.mock.calls));
});

async function dump() {
  const tables = await world.provider.sql(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`);
  const selects = tables.map(({ tablename }) => `SELECT '${tablename}' AS name, t::text AS row FROM ${tablename} t`);
  const rows = await world.provider.sql(selects.join(' UNION ALL '));
  const filled = EXPIRING.filter((table) => rows.some(({ name }) => name === table));
  return { text: rows.map(({ row }) => row).join('\n'), filled };
}

const spellingsOf = (bytes) => ['hex', 'base64', 'base64url'].map((encoding) => bytes.toString(encoding));

test('a dump of every table holds no cookie, code, token, secret or password, however it is spelled', async () => {
  const { text, filled } = await dump();
  expect(filled).toEqual(EXPIRING);
  const giveaways = [
    ...[...issued, ...CHOSEN].flatMap((secret) => [secret, ...spellingsOf(Buffer.from(secret))]),
    ...issued.flatMap((secret) => spellingsOf(Buffer.from(secret, 'base64url'))),
    ...CHOSEN.flatMap((secret) => spellingsOf(createHash('sha256').update(secret).digest())),
  ];
  expect(giveaways.filter((each) => text.includes(each))).toEqual([]);
});

test('none of them reaches the log, at any level', () => {
  expect(logged).toContain('invalid_grant');
  expect([...issued, ...CHOSEN].filter((secret) => logged.includes(secret))).toEqual([]);
});

test('private keys are stored encrypted, and another IDP_SECRET does not start on them', async () => {
  const keys = await world.provider.sql('SELECT public_jwk, sealed_private_jwk FROM signing_keys');
  expect(keys.map(({ public_jwk }) => public_jwk.d)).toEqual([undefined, undefined]);
  for (const key of keys) expect(decodeProtectedHeader(key.sealed_private_jwk).enc).toBe('A256GCM');
  const env = { IDP_SECRET: 'another secret of more than 32 characters' };
  await expect(startProvider({ databaseUrl: world.provider.databaseUrl, env })).rejects.toThrow(/^IDP_SECRET is not/);
});

test('the purge spares what is still good, and in the end leaves nothing', async () => {
  const jobs = world.provider.app.get(BackgroundJobs);
  // The purge skips rows that the service's own round of it has in hand.
  await jobs.onModuleDestroy();
  const purgeAfter = async (days) => {
    world.clock.advance(days * 86_400);
    await jobs.finish('purge');
    return (await dump()).filled;
  };
  // What is left is the offline grant, and the mark on the browser in which its user signed in.
  expect(await purgeAfter(2)).toEqual(['grants', 'refresh_tokens', 'throttle_counters']);
  expect(verdict(await world.app().refresh(offline.refresh_token))).toBe('200');
  expect(await purgeAfter(90)).toEqual([]);
});
