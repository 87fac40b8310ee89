import { expect, test } from '@jest/globals';
import { ClientDirectory } from '../../src/clients/client-directory.js';
import { Browser } from '../support/browser.js';
import { client, tenant, useWorld } from '../support/world.js';
import { basic, PUBLIC, verdict } from './token-checks.js';

const AWKWARD = ['a+b%c:d e…', 'plus+and%41'];
const NOT_IN_BODY = { client_id: undefined, client_secret: undefined };
const REFUSED = '401 invalid_client';

const world = useWorld((receiver) => [
  tenant('acme', receiver, {
    clients: [
      client('wiki', receiver),
      client('spa', receiver, PUBLIC),
      client('basic', receiver, { token_endpoint_auth_method: 'client_secret_basic' }),
      client('post', receiver, { token_endpoint_auth_method: 'client_secret_post' }),
      client('uri', receiver, { client_id: 'https://api.example/', client_secret: 'the secret of the API' }),
      ...AWKWARD.map((client_secret, n) => client(`awkward${n}`, receiver, { client_secret })),
    ],
  }),
]);

const encoded = (text) => new URLSearchParams({ text }).toString().slice('text='.length);
const present = (fields, headers, endpoint = 'revoke') =>
  world.app().call(endpoint, { ...NOT_IN_BODY, token: 'any', ...fields }, headers);
const byBasic = async (credentials, fields) => verdict(await present(fields, basic(credentials)));
const inBody = async (client_id, client_secret) => verdict(await present({ client_id, client_secret }));

test.each(AWKWARD)('the secret %s works by Basic, form-encoded or raw, and in the body', async (secret) => {
  const id = `awkward${AWKWARD.indexOf(secret)}`;
  expect(await byBasic(`${id}:${encoded(secret)}`)).toBe('200');
  expect(await byBasic(`${id}:${secret}`)).toBe('200');
  expect(await inBody(id, secret)).toBe('200');
});

test('a client whose id is a URL can use Basic', async () => {
  expect(await byBasic(`${encoded('https://api.example/')}:the+secret+of+the+API`)).toBe('200');
});

test('a client that names a method is held to it', async () => {
  expect(await byBasic('basic:the secret of basic')).toBe('200');
  expect(await inBody('basic', 'the secret of basic')).toBe(REFUSED);
  expect(await inBody('post', 'the secret of post')).toBe('200');
  expect(await byBasic('post:the secret of post')).toBe(REFUSED);
});

test.each(['token', 'introspect', 'revoke'])('%s answers a wrong secret as it does an unknown client', async (path) => {
  const wrong = await present({}, basic('wiki:wrong'), path);
  expect(verdict(wrong)).toBe(REFUSED);
  expect(wrong.headers.get('www-authenticate')).toMatch(/^Basic realm=/);
  expect((await present({}, basic('nobody:wrong'), path)).body).toEqual(wrong.body);
  expect(verdict(await present({}, {}, path))).toBe(REFUSED);
});

test.each(['', 'the secret of wik', 'the secret of wiki ', 'The secret of wiki', 'the secret of post'])(
  'the secret "%s" is not that of wiki',
  async (secret) => {
    expect([await inBody('wiki', secret), await byBasic(`wiki:${secret}`)]).toEqual([REFUSED, REFUSED]);
  },
);

test('a client_id beside Basic must name the same client, and a second secret is invalid_request', async () => {
  const credentials = 'wiki:the secret of wiki';
  expect(await byBasic(credentials, { client_id: 'wiki' })).toBe('200');
  expect(await byBasic(credentials, { client_id: 'spa' })).toBe(REFUSED);
  expect(await byBasic(credentials, { client_secret: 'the secret of wiki' })).toBe('400 invalid_request');
});

test('credentials in the URL do not count', async () => {
  expect(verdict(await present({}, {}, 'revoke?client_id=wiki&client_secret=the+secret+of+wiki'))).toBe(REFUSED);
});

test('a public client may name itself by Basic with an empty secret, which gives it no more rights', async () => {
  const spa = world.app('spa');
  const { refresh_token } = await spa.signIn(new Browser());
  expect(verdict(await present({ grant_type: 'refresh_token', refresh_token }, basic('spa:'), 'token'))).toBe('200');
  expect(verdict(await present({}, basic('spa:'), 'introspect'))).toBe(REFUSED);
  expect([await byBasic('spa:a secret'), await inBody('spa', 'a secret')]).toEqual([REFUSED, REFUSED]);
});

test('a cached client keeps no more memory alive for its secret than the hash', async () => {
  const { secretHash } = await world.provider.app.get(ClientDirectory).find({ id: 'acme' }, 'wiki');
  expect(secretHash.buffer.byteLength).toBe(32);
});
