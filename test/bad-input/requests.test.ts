import { beforeAll, expect, test } from '@jest/globals';
import { decodeProtectedHeader } from 'jose';
import { Browser } from '../support/browser.js';
import { useWorld } from '../support/world.js';
import { ASSERTION_TYPE, sendRaw } from './raw-request.js';

const world = useWorld();

const browser = new Browser();
let wiki, tokens, waiting;
beforeAll(async () => {
  wiki = world.app();
  tokens = await wiki.signIn(browser);
  waiting = await browser.open(wiki.authorizeUrl({ prompt: 'login' }));
});

const send = (...request) => sendRaw(world.provider, browser, ...request);

test('a state and a nonce of 4,000 characters, beside 32 KiB of cookies, are taken', async () => {
  const [state, nonce] = ['s'.repeat(4000), 'n'.repeat(4000)];
  const cookie = `other=${'c'.repeat(32 * 1024)}; ${browser.jar.getCookieStringSync(`${wiki.issuer}/`)}`;
  const page = await browser.open(wiki.authorizeUrl({ state, nonce }), { headers: { cookie } });
  const { answer, claims } = await wiki.finish(page);
  expect([answer.state, claims.nonce]).toEqual([state, nonce]);
});

test('headers of more than 64 KiB get 431', async () => {
  expect(await send('GET', '/acme/jwks', { headers: { padding: 'x'.repeat(64 * 1024) } })).toMatch(/^431 /);
});

test('a malformed JWT is refused wherever one is read', async () => {
  const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const header = decodeProtectedHeader(tokens.id_token);
  const [head, payload, signature] = tokens.id_token.split('.');
  const headers = [null, [], { ...header, kid: {} }, { ...header, crit: 1 }, { ...header, crit: ['b64'], b64: false }];
  for (const token of [
    ...['..', '....', `${head}.é.${signature}`, `${head}.${payload}.é`, `${head}.${payload}.AA`],
    ...[null, [], { sub: {} }, { sub: '\0' }].map((claims) => `${head}.${encoded(claims)}.${signature}`),
    ...headers.map((each) => `${encoded(each)}.${payload}.${signature}`),
  ]) {
    const assertion = { client_id: undefined, client_secret: undefined, client_assertion_type: ASSERTION_TYPE };
    expect({
      token,
      introspect: await wiki.introspect(token),
      revoke: (await wiki.call('revoke', { token })).status,
      userinfo: (await wiki.userinfo(token)).status,
      assertion: (await wiki.call('token', { ...assertion, client_assertion: token })).status,
      authorize: (await browser.open(wiki.authorizeUrl({ id_token_hint: token }))).location?.searchParams.get('error'),
      logout: (await browser.open(wiki.logoutUrl({ id_token_hint: token }))).text,
    }).toEqual({
      ...{ token, introspect: { active: false }, revoke: 200, userinfo: 401, assertion: 401 },
      ...{ authorize: 'invalid_request', logout: expect.stringContaining('is not an ID token') },
    });
  }
});

test.each(['%00', '%ff', '%', '%ed%a0%80', '..%2f', '%0d%0a', '__proto__', 'x'.repeat(9000)])(
  'a malformed path segment gets a 400 or a 404 (%#)',
  async (segment) => {
    const body = new URLSearchParams(waiting.form().fields).toString();
    for (const [method, path] of [
      ['GET', `/${segment}/authorize`],
      ['POST', `/${segment}/token`],
      ['GET', `/${segment}/jwks`],
      ['GET', `/.well-known/oauth-authorization-server/${segment}`],
      ['GET', `/acme/authorizations/${segment}`],
      ['POST', `/acme/authorizations/${'a'.repeat(43)}${segment}/consent`],
      ['POST', `${new URL(waiting.url).pathname}/authenticate/${segment}`],
    ]) {
      expect(await send(method, path, method === 'POST' ? { body } : {})).toMatch(/^40[04] /);
    }
  },
);

test.each(['%00', '%ff', '\xff', '"', '=;;,', 'Basic', 'Basic AA==', 'Basic /zr/', 'Bearer', '*;q=x', '[::1]:x'])(
  'headers and cookies that hold %j count for nothing',
  async (value) => {
    const cookie = ['IDP_IDENTITY', 'IDP_SESSION', 'IDP_BROWSER'].map((name) => `${name}=${value}`).join('; ');
    const names = ['authorization', 'accept', 'accept-language', 'origin', 'user-agent', 'x-forwarded-for'];
    const headers = { cookie, ...Object.fromEntries(names.map((name) => [name, value])) };
    const query = new URL(wiki.authorizeUrl({ prompt: 'none' })).searchParams;
    expect(await send('GET', `/acme/authorize?${query}`, { headers })).toMatch(/^303 .*error=login_required/);
    expect(await send('GET', new URL(waiting.url).pathname, { headers })).toMatch(/^400 [^]*blocks cookies/);
    expect(await send('POST', '/acme/token', { headers })).toMatch(/^401 invalid_client/);
    expect(await send('GET', '/acme/userinfo', { headers })).toMatch(/^401 invalid_token/);
    expect(await send('GET', '/acme/logout', { headers })).toMatch(/^200 /);
  },
);

test.each(['GET /token', 'GET /revoke', 'PUT /authorize', 'DELETE /userinfo', 'POST /jwks'])(
  '%s is told that nothing answers that method',
  async (line) => {
    const [method, path] = line.split(' ');
    expect(await send(method, `/acme${path}`)).toMatch(/^404 [^]*nothing answers this method/);
  },
);
