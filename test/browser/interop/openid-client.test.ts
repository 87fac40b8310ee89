import { expect, test } from '@jest/globals';
import { createRemoteJWKSet, exportJWK, generateKeyPair, jwtVerify } from 'jose';
import * as oidc from 'openid-client';
import { Browser } from '../../support/browser.js';
import { client, useWorld } from '../../support/world.js';
import { ANA } from './applications.js';
import { beginSignIn, discover } from './openid-client.js';

const keys = await generateKeyPair('ES256');
const jwks = { keys: [await exportJWK(keys.publicKey)] };
const forApi = { grant_types: ['client_credentials'], scope: 'orders:read orders:write', audiences: ['orders'] };

const world = useWorld((receiver) => [
  {
    id: 'acme',
    users: [ANA],
    clients: [
      client('wiki', receiver, { client_secret: 'a+b%c:d e/the secret of wiki' }),
      client('bank', receiver, { client_secret: undefined, token_endpoint_auth_method: 'private_key_jwt', jwks }),
      {
        client_id: 'desktop',
        application_type: 'native',
        token_endpoint_auth_method: 'none',
        first_party: true,
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: ['http://127.0.0.1/callback', 'com.example.desktop:/callback'],
      },
      { client_id: 'billing', client_secret: 'the secret of billing', ...forApi },
      { client_id: 'reports', client_secret: 'the secret of reports', ...forApi, access_token_format: 'jwt' },
      { client_id: 'orders', client_secret: 'the secret of orders', grant_types: [] },
    ],
  },
]);

const connect = (id, authentication) => discover(world.provider.issuer(), world.app(id).client, authentication);

async function signIn(config, parameters, browser = new Browser()) {
  const { url, finish } = await beginSignIn(config, parameters);
  const page = await browser.submit(await browser.open(url), { username: ANA.username, password: ANA.password });
  return finish(page.location);
}

test.each([
  ['client_secret_basic', 'wiki', oidc.ClientSecretBasic()],
  ['client_secret_post', 'wiki', oidc.ClientSecretPost()],
  ['private_key_jwt', 'bank', oidc.PrivateKeyJwt(keys.privateKey)],
])('with %s it signs in, refreshes, reads userinfo, introspects and revokes', async (_method, id, authentication) => {
  const config = await connect(id, authentication);
  const first = await signIn(config, { redirect_uri: world.app(id).redirectUri });
  const { sub, sid, auth_time } = first.claims();

  const tokens = await oidc.refreshTokenGrant(config, first.refresh_token);

  expect(tokens.claims()).toMatchObject({ sub: ANA.sub, sid, auth_time });
  expect(tokens.refresh_token).not.toBe(first.refresh_token);
  expect(await oidc.fetchUserInfo(config, tokens.access_token, sub)).toMatchObject({ email: ANA.email });
  expect(await oidc.tokenIntrospection(config, tokens.access_token)).toMatchObject({ active: true, sub, sid });

  await oidc.tokenRevocation(config, tokens.refresh_token);

  expect(await oidc.tokenIntrospection(config, tokens.access_token)).toEqual({ active: false });
  await expect(oidc.refreshTokenGrant(config, tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  await expect(oidc.fetchUserInfo(config, tokens.access_token, sub)).rejects.toMatchObject({
    cause: [{ scheme: 'bearer', parameters: { error: 'invalid_token' } }],
  });
});

test.each(['http://127.0.0.1:51004/callback', 'com.example.desktop:/callback'])(
  'a native application signs in at %s, and its offline access outlives a logout',
  async (redirect_uri) => {
    const [config, browser] = [await connect('desktop', oidc.None()), new Browser()];
    const tokens = await signIn(config, { redirect_uri, scope: 'openid offline_access' }, browser);

    const page = await browser.open(oidc.buildEndSessionUrl(config, { id_token_hint: tokens.id_token }));

    expect(page.text).toMatch(/You are signed out/);
    expect((await oidc.refreshTokenGrant(config, tokens.refresh_token)).claims().sub).toBe(ANA.sub);
  },
);

test('a service gets a token by client credentials, and the API that it is for introspects it', async () => {
  const { access_token } = await oidc.clientCredentialsGrant(await connect('billing'), { scope: 'orders:read' });

  const answer = await oidc.tokenIntrospection(await connect('orders'), access_token);

  expect(answer).toMatchObject({ active: true, client_id: 'billing', aud: 'orders', scope: 'orders:read' });
  expect(await oidc.tokenIntrospection(await connect('wiki'), access_token)).toEqual({ active: false });
});

test('an API verifies a JWT access token with the published keys', async () => {
  const config = await connect('reports');
  const { issuer, jwks_uri } = config.serverMetadata();
  const { access_token } = await oidc.clientCredentialsGrant(config, { scope: 'orders:read' });

  const expected = { issuer, audience: 'orders', typ: 'at+jwt' };
  const { payload } = await jwtVerify(access_token, createRemoteJWKSet(new URL(jwks_uri)), expected);

  expect(payload).toMatchObject({ sub: 'reports', scope: 'orders:read' });
});
