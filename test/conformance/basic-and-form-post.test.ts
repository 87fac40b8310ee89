import { createHash } from 'node:crypto';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { UnsecuredJWT } from 'jose';
import { ANA } from '../sign-in/sign-in-form.js';
import { Browser } from '../support/browser.js';
import { tenant, user, useWorld } from '../support/world.js';
import { basic, verdict, verified } from '../tokens/token-checks.js';

// Modelled on the OpenID Foundation's Basic and Form Post plans. A name begins with that of its test module.

const PROFILE = {
  ...{ name: 'Ana Maria Lima', given_name: 'Ana', middle_name: 'Maria', family_name: 'Lima', nickname: 'Aninha' },
  ...{ profile: 'https://ana.example/me', picture: 'https://ana.example/me.png', website: 'https://ana.example/' },
  ...{ gender: 'female', birthdate: '1990-01-31', zoneinfo: 'Europe/Lisbon', locale: 'pt-PT' },
};
const EMAIL = { email: 'ana@example.com', email_verified: true };
const ADDRESS = { address: { street_address: 'Rua Um 1', locality: 'Lisboa', country: 'PT' } };
const PHONE = { phone_number: '+351 210 000 000', phone_number_verified: false };
const CLAIMS = {
  profile: { ...PROFILE, preferred_username: 'ana', updated_at: expect.any(Number) },
  email: EMAIL,
  address: ADDRESS,
  phone: PHONE,
};

const world = useWorld((receiver) => [
  tenant('acme', receiver, {
    users: [user('ana', { ...PROFILE, ...EMAIL, ...ADDRESS, ...PHONE })],
  }),
]);

function postedAnswer(page) {
  const { action, fields } = page.form();
  expect([page.status, action]).toEqual([200, 'https://wiki.example/callback']);
  expect(page.document.querySelector('form').getAttribute('method')).toBe('post');
  expect(page.headers.get('cache-control')).toBe('no-store');
  return fields;
}

describe.each([
  ['Basic', undefined, (page) => page.answer],
  ['Form Post', 'form_post', postedAnswer],
])('%s', (_, response_mode, answerOf) => {
  const browser = new Browser();
  let wiki;
  beforeEach(() => {
    wiki = world.app();
  });

  const urlOf = (parameters) =>
    wiki.authorizeUrl({ code_challenge: undefined, code_challenge_method: undefined, response_mode, ...parameters });

  async function authorize(parameters, agent = browser) {
    const page = await agent.open(urlOf(parameters));
    const prompted = page.asks.includes('password');
    const answer = answerOf(prompted ? await agent.submit(page, ANA) : page);
    expect(answer).toMatchObject({ state: 'the state', iss: wiki.issuer });
    return { ...answer, prompted };
  }

  function exchange(code, fields) {
    const form = { client_id: undefined, client_secret: undefined, code_verifier: undefined, ...fields };
    return wiki.exchange(code, form, basic('wiki:the+secret+of+wiki'));
  }

  async function flow(parameters, agent) {
    const answer = await authorize(parameters, agent);
    const { body } = await exchange(answer.code);
    const { payload, protectedHeader } = await verified(world, body.id_token, { audience: 'wiki', maxTokenAge: 60 });
    return { ...answer, ...body, claims: payload, header: protectedHeader };
  }

  test('server, idtoken-signature: the flow gives an ID token under a published RS256 key', async () => {
    const { claims, header, token_type } = await flow();
    expect(claims).toMatchObject({ sub: 'sub-ana', nonce: 'the nonce' });
    expect([header.alg, header.kid, token_type]).toEqual(['RS256', expect.any(String), 'Bearer']);
  });

  test('response-type-missing: the error goes to the client', async () => {
    expect((await authorize({ response_type: undefined })).error).toBe('invalid_request');
  });

  test.each([
    ['get', (token) => ({ headers: { authorization: `Bearer ${token}` } })],
    ['post-header', (token) => ({ method: 'POST', headers: { authorization: `Bearer ${token}` } })],
    ['post-body', (access_token) => ({ method: 'POST', body: new URLSearchParams({ access_token }) })],
  ])("userinfo-%s: it gives the ID token's sub as JSON", async (_, requestWith) => {
    const response = await fetch(`${wiki.issuer}/userinfo`, requestWith((await flow()).access_token));
    expect(response.headers.get('content-type')).toMatch(/^application\/json/);
    expect(await response.json()).toEqual({ sub: 'sub-ana' });
  });

  test('ensure-request-without-nonce-succeeds-for-code-flow: the ID token has none', async () => {
    expect((await flow({ nonce: undefined })).claims).not.toHaveProperty('nonce');
  });

  test.each([
    ...Object.keys(CLAIMS).map((name) => [`scope-${name}`, ['openid', name]]),
    ['scope-all', ['openid', ...Object.keys(CLAIMS)]],
    ['ensure-other-scope-order-succeeds', ['email', 'openid']],
  ])("%s: userinfo has those scopes' claims and no others", async (_, scopes) => {
    const { access_token } = await flow({ scope: scopes.join(' ') });
    const expected = Object.assign({ sub: 'sub-ana' }, ...scopes.map((name) => CLAIMS[name]));
    expect((await wiki.userinfo(access_token)).body).toEqual(expected);
  });

  test.each([
    ['display-page', { display: 'page' }],
    ['display-popup', { display: 'popup' }],
    ['ensure-request-with-unknown-parameter-succeeds', { extra: 'foobar' }],
    ['login-hint', { login_hint: 'ana@example.com' }],
    ['ui-locales', { ui_locales: 'se' }],
    ['claims-locales', { claims_locales: 'se' }],
    ['ensure-request-with-acr-values-succeeds', { acr_values: '1 2' }],
    ['claims-essential', { claims: JSON.stringify({ userinfo: { name: { essential: true } } }) }],
  ])('%s: the sign-in succeeds', async (_, parameters) => {
    const { prompted, claims } = await flow(parameters, new Browser());
    expect([prompted, claims.sub, claims.acr]).toEqual([true, 'sub-ana', 'pwd']);
  });

  test.each([
    ['prompt-login', { prompt: 'login' }],
    ['max-age-1', { max_age: '1' }],
  ])('%s: the user signs in again, and auth_time is later', async (_, parameters) => {
    const before = await flow();
    world.clock.advance(2);
    const { prompted, claims } = await flow(parameters);
    expect([prompted, claims.auth_time > before.claims.auth_time]).toEqual([true, true]);
  });

  test.each([
    ['prompt-none-logged-in', () => ({ prompt: 'none' })],
    ['max-age-10000', () => ({ max_age: '10000' })],
    ['id-token-hint', (id_token_hint) => ({ prompt: 'none', id_token_hint })],
  ])('%s: no one is asked, and sub and auth_time stay', async (_, parametersWith) => {
    const before = await flow();
    world.clock.advance(2);
    const { prompted, claims } = await flow(parametersWith(before.id_token));
    expect([prompted, claims.sub, claims.auth_time]).toEqual([false, before.claims.sub, before.claims.auth_time]);
  });

  test('prompt-none-not-logged-in: the error goes to the client', async () => {
    expect((await authorize({ prompt: 'none' }, new Browser())).error).toBe('login_required');
  });

  test('codereuse, codereuse-30seconds: the second use fails and revokes the first', async () => {
    const { code, access_token } = await flow();
    world.clock.advance(30);
    expect(verdict(await exchange(code))).toBe('400 invalid_grant');
    expect((await wiki.userinfo(access_token)).status).toBe(401);
  });

  test('ensure-registered-redirect-uri: a page is shown, and nothing is sent on', async () => {
    const page = await browser.open(urlOf({ redirect_uri: `${wiki.redirectUri}/other` }));
    expect([page.status, page.document.querySelectorAll('form').length]).toEqual([400, 0]);
  });

  test('ensure-post-request-succeeds: a posted request gives a code', async () => {
    await authorize();
    const { origin, pathname, searchParams } = new URL(urlOf());
    const { code } = answerOf(await browser.post(origin + pathname, searchParams));
    expect(verdict(await exchange(code))).toBe('200');
  });

  test('server-client-secret-post: the secret may be in the body', async () => {
    expect(verdict(await wiki.exchange((await authorize()).code, { code_verifier: undefined }))).toBe('200');
  });

  test('unsigned-request-object-supported-correctly-or-rejected-as-unsupported: it is rejected', async () => {
    const request = new UnsecuredJWT({ client_id: 'wiki', nonce: 'inside' }).encode();
    expect((await authorize({ request })).error).toBe('request_not_supported');
    expect((await authorize({ request_uri: 'urn:example:request' })).error).toBe('request_uri_not_supported');
  });

  test('refresh-token: it works for its own client alone, and the ID token keeps its subject', async () => {
    const { refresh_token, claims } = await flow({ scope: 'openid offline_access' });
    expect(verdict(await world.app('mail').refresh(refresh_token))).toBe('400 invalid_grant');
    world.clock.advance(2);
    const { payload } = await verified(world, (await wiki.refresh(refresh_token)).body.id_token);
    expect(payload).toMatchObject({ sub: claims.sub, aud: claims.aud, auth_time: claims.auth_time });
    expect(payload.iat).toBeGreaterThan(claims.iat);
  });

  test('ensure-request-with-valid-pkce-succeeds: the verifier is taken', async () => {
    const code_challenge = createHash('sha256').update(wiki.verifier).digest('base64url');
    const { code } = await authorize({ code_challenge, code_challenge_method: 'S256' });
    expect(verdict(await exchange(code, { code_verifier: wiki.verifier }))).toBe('200');
  });
});
