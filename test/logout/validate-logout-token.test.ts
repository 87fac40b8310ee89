import { expect, test } from '@jest/globals';
import { errors, exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { LOGOUT_EVENT, validateLogoutToken } from '../../src/logout/logout-token.js';

const ISSUER = 'https://id.example/acme';
const [own, foreign] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')];
const jwks = { keys: [{ ...(await exportJWK(own.publicKey)), kid: 'one' }] };
const now = Math.floor(Date.now() / 1000);
const CLAIMS = {
  ...{ iss: ISSUER, aud: 'wiki', iat: now, exp: now + 3600, jti: 'the jti', sid: 'the sid', sub: 'ana' },
  events: { [LOGOUT_EVENT]: {} },
};

const sign = (claims, header, key = own.privateKey) =>
  new SignJWT({ ...CLAIMS, ...claims })
    .setProtectedHeader({ alg: 'ES256', kid: 'one', typ: 'logout+jwt', ...header })
    .sign(key);
const validate = async (token, keys = jwks) => validateLogoutToken(await token, ISSUER, 'wiki', keys);

test.each([
  ['sid and sub', {}, {}],
  ['only a sid', { sub: undefined }, {}],
  ['only a sub', { sid: undefined }, {}],
  ['the typ JWT', {}, { typ: 'JWT' }],
  ['no typ', {}, { typ: undefined }],
])('a token with %s is valid, and the result says whom it is about', async (_name, claims, header) => {
  const { sid, sub, jti } = { ...CLAIMS, ...claims };
  expect(await validate(sign(claims, header))).toEqual({ valid: true, sid, sub, jti });
});

test.each([
  ['another issuer', () => sign({ iss: `${ISSUER}2` }), /"iss"/],
  ['another audience', () => sign({ aud: 'mail' }), /"aud"/],
  ['an exp that has passed', () => sign({ exp: now - 60 }), /"exp"/],
  ['no exp', () => sign({ exp: undefined }), /"exp"/],
  ['no iat', () => sign({ iat: undefined }), /"iat"/],
  ['no jti', () => sign({ jti: undefined }), /no jti/],
  ['a nonce', () => sign({ nonce: 'n' }), /nonce/],
  ['no events, like an ID token', () => sign({ events: undefined }, { typ: 'JWT' }), /no logout event/],
  ['an event that is no object', () => sign({ events: { [LOGOUT_EVENT]: [] } }), /no logout event/],
  ['neither sid nor sub', () => sign({ sid: undefined, sub: undefined }), /neither/],
  ['a sid that is a number', () => sign({ sid: 7 }), /sid is not text/],
  ['an empty sub', () => sign({ sub: '' }), /sub is not text/],
  ['the typ of an access token', () => sign({}, { typ: 'at+jwt' }), /typ/],
  ["another key's signature", () => sign({}, {}, foreign.privateKey), /signature/],
  ['an unknown kid', () => sign({}, { kid: 'two' }), /no applicable key/],
  ['a MAC for a signature', () => sign({}, { alg: 'HS256' }, new Uint8Array(32)), /"alg"/],
  ['no signature', () => new UnsecuredJWT(CLAIMS).encode(), /"alg"/],
  ['no form at all', () => 'text', /Invalid/],
  ['no value', () => undefined, /must be a string/],
])('a token with %s is invalid, and the result says why', async (_name, token, reason) => {
  expect(await validate(token())).toEqual({ valid: false, reason: expect.stringMatching(reason) });
});

test.each([new errors.JWKSTimeout(), new errors.JOSEError('Expected 200 OK'), new TypeError('fetch failed')])(
  'keys that cannot be fetched say nothing of the token, so it throws: $message',
  async (error) => {
    await expect(validate(sign(), () => Promise.reject(error))).rejects.toBe(error);
  },
);

test('an unset issuer or audience throws, and never lets any token pass', async () => {
  await expect(validateLogoutToken(await sign(), undefined, 'wiki', jwks)).rejects.toThrow(/needs an issuer/);
  await expect(validateLogoutToken(await sign(), ISSUER, '', jwks)).rejects.toThrow(/an audience/);
});
