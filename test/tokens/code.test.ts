import { createHash } from 'node:crypto';
import { beforeEach, expect, test } from '@jest/globals';
import { Browser } from '../support/browser.js';
import { client, tenant, useWorld } from '../support/world.js';
import { INACTIVE, PUBLIC, race, verdict, verified } from './token-checks.js';

const world = useWorld((receiver) => [
  tenant('acme', receiver, {
    clients: [
      client('wiki', receiver, { redirect_uris: ['https://wiki.example/callback', 'https://wiki.example/second'] }),
      client('mail', receiver, { id_token_signed_response_alg: 'ES256' }),
      client('spa', receiver, PUBLIC),
    ],
  }),
  tenant('other', receiver),
]);

const browser = new Browser();
let wiki, signedIn;
beforeEach(async () => {
  wiki = world.app();
  signedIn = await wiki.signIn(browser);
});

const codeFor = async (app, parameters) => (await browser.open(app.authorizeUrl(parameters))).answer.code;

test('a code gives opaque tokens and an ID token, in an answer that is not cached', async () => {
  const { body, headers } = await wiki.exchange(await codeFor(wiki));
  const opaque = expect.stringMatching(/^[\w-]{43}$/);
  expect(body).toEqual({
    token_type: 'Bearer',
    expires_in: 300,
    scope: 'openid',
    access_token: opaque,
    refresh_token: opaque,
    id_token: expect.any(String),
  });
  expect(Object.fromEntries(headers)).toMatchObject({ 'cache-control': 'no-store', pragma: 'no-cache' });
});

test.each([
  ['wiki', 'RS256'],
  ['mail', 'ES256'],
])("%s's ID token is signed with %s, and says who signed in, when and how", async (clientId, alg) => {
  const { id_token, access_token } = await world.app(clientId).signIn(browser);
  const { payload } = await verified(world, id_token, { algorithms: [alg], maxTokenAge: 60 });
  expect(payload).toEqual({
    iss: wiki.issuer,
    sub: 'sub-ana',
    aud: clientId,
    iat: expect.any(Number),
    exp: payload.iat + 300,
    auth_time: signedIn.claims.auth_time,
    nonce: 'the nonce',
    acr: 'pwd',
    amr: ['pwd'],
    sid: expect.any(String),
    at_hash: createHash('sha256').update(access_token).digest().subarray(0, 16).toString('base64url'),
  });
});

test('each code keeps its own nonce, scopes and auth_time, whatever the session does next', async () => {
  const first = await browser.open(wiki.authorizeUrl({ nonce: 'first', scope: 'openid email' }));
  world.clock.advance(10);
  await wiki.signIn(browser, { nonce: 'second', prompt: 'login' });
  const { claims, scope } = await wiki.finish(first);
  expect([claims.nonce, claims.auth_time, scope]).toEqual(['first', signedIn.claims.auth_time, 'openid email']);
});

test.each([
  ['another verifier', { code_verifier: 'x'.repeat(43) }, '400 invalid_grant'],
  ['a verifier that is too short', { code_verifier: 'x' }, '400 invalid_grant'],
  ['no verifier', { code_verifier: undefined }, '400 invalid_grant'],
  ["another of the client's redirect URIs", { redirect_uri: 'https://wiki.example/second' }, '400 invalid_grant'],
  ['no redirect_uri', { redirect_uri: undefined }, '400 invalid_request'],
  ["another client's credentials", { client_id: 'mail', client_secret: 'the secret of mail' }, '400 invalid_grant'],
  ["a public client's id", { client_id: 'spa', client_secret: undefined }, '400 invalid_grant'],
  ['no secret', { client_secret: undefined }, '401 invalid_client'],
])('a code with %s is refused, and stays good for its own client', async (_, fields, expected) => {
  const code = await codeFor(wiki);
  expect(verdict(await wiki.exchange(code, fields))).toBe(expected);
  expect(verdict(await wiki.exchange(code))).toBe('200');
});

test('a verifier is refused for a code that had no challenge, so PKCE cannot be stripped from a request', async () => {
  const code = await codeFor(wiki, { code_challenge: undefined, code_challenge_method: undefined });
  expect(verdict(await wiki.exchange(code))).toBe('400 invalid_grant');
});

test("RFC 7636's example verifier matches its challenge, and the challenge itself does not", async () => {
  const code_challenge = 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM';
  const code = await codeFor(wiki, { code_challenge });
  expect(verdict(await wiki.exchange(code, { code_verifier: code_challenge }))).toBe('400 invalid_grant');
  const code_verifier = 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk';
  expect(verdict(await wiki.exchange(code, { code_verifier }))).toBe('200');
});

test('a code is nothing at another tenant, and is no access or refresh token', async () => {
  const code = await codeFor(wiki);
  const namesake = Object.assign(world.app('wiki', 'other'), { verifier: wiki.verifier });
  expect(verdict(await namesake.exchange(code))).toBe('400 invalid_grant');
  expect(verdict(await wiki.userinfo(code))).toBe('401 invalid_token');
  expect(verdict(await wiki.refresh(code))).toBe('400 invalid_grant');
});

test('a code expires after a minute', async () => {
  const code = await codeFor(wiki);
  world.clock.advance(60);
  expect(verdict(await wiki.exchange(code))).toBe('400 invalid_grant');
});

test.each(['openid', 'openid offline_access'])('a code for "%s" dies with its session', async (scope) => {
  const code = await codeFor(wiki, { scope });
  await browser.open(wiki.logoutUrl({ id_token_hint: signedIn.id_token }));
  expect(verdict(await wiki.exchange(code))).toBe('400 invalid_grant');
});

test.each([30, 120])('a code used again %i s later revokes all that came of it, and nothing else', async (seconds) => {
  const code = await codeFor(wiki);
  const first = (await wiki.exchange(code)).body;
  const refreshed = (await wiki.refresh(first.refresh_token)).body;
  world.clock.advance(seconds);

  expect(verdict(await wiki.exchange(code))).toBe('400 invalid_grant');

  for (const token of [first.access_token, refreshed.access_token, refreshed.refresh_token]) {
    expect(await wiki.introspect(token)).toEqual(INACTIVE);
  }
  expect(verdict(await wiki.userinfo(signedIn.access_token))).toBe('200');
});

test("someone who finds a public client's used code, but not its verifier, cannot revoke its tokens", async () => {
  const [spa, finder] = [world.app('spa'), world.app('spa')];
  const { answer, access_token } = await spa.signIn(browser);
  expect(verdict(await finder.exchange(answer.code))).toBe('400 invalid_grant');
  expect(verdict(await finder.exchange(answer.code, { code_verifier: undefined }))).toBe('400 invalid_grant');
  expect(verdict(await spa.userinfo(access_token))).toBe('200');
});

test('one code sent twenty times at once gives tokens once, and they are revoked', async () => {
  const code = await codeFor(wiki);
  const answers = await race(20, () => wiki.exchange(code));
  expect(answers.map(verdict)).toEqual(['200', ...Array(19).fill('400 invalid_grant')]);
  expect(await wiki.introspect(answers[0].body.access_token)).toEqual(INACTIVE);
});

test.each([
  ['password', '400 unsupported_grant_type'],
  ['implicit', '400 unsupported_grant_type'],
  ['constructor', '400 unsupported_grant_type'],
  ['client_credentials', '400 unauthorized_client'],
  [undefined, '400 invalid_request'],
])('the grant_type %s gets %s', async (grant_type, expected) => {
  expect(verdict(await wiki.call('token', { grant_type }))).toBe(expected);
});
