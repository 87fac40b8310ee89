import { createRemoteJWKSet } from 'jose';
import { validateLogoutToken } from '../../src/logout/logout-token.js';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { startReceiver } from '../support/receiver.js';
import { RelyingParty } from '../support/relying-party.js';
import { client, tenant } from '../support/world.js';
import { serve } from './command.js';

// .ci/run repeats this file on later versions of Node.js, where a call that works today may be deprecated.

let receiver;
beforeAll(async () => (receiver = await startReceiver()));
afterAll(() => receiver.stop());

test('it signs in, refreshes and logs out with both algorithms, and Node.js warns of nothing', async () => {
  const algorithms = { wiki: 'RS256', mail: 'ES256' };
  const clients = Object.entries(algorithms).map(([id, alg]) =>
    client(id, receiver, { id_token_signed_response_alg: alg }),
  );
  const files = { 'c.json': JSON.stringify({ tenants: [tenant('acme', receiver, { clients })] }) };
  const service = await serve({ files, env: { IDP_CONFIG: 'c.json' } });
  const issuer = `http://localhost:${new URL(service.url).port}/acme`;
  const browser = new Browser();

  const visits = [];
  for (const app of clients.map((each) => new RelyingParty(issuer, each))) {
    const tokens = await app.signIn(browser);
    expect((await app.refresh(tokens.refresh_token)).status).toBe(200);
    visits.push({ app, ...tokens });
  }
  await browser.open(visits[0].app.logoutUrl({ id_token_hint: visits[0].id_token }));

  await eventually(() => expect(receiver.received).toHaveLength(2));
  const keys = createRemoteJWKSet(new URL(`${issuer}/jwks`));
  for (const { aud, sid } of visits.map(({ claims }) => claims)) {
    const [{ token, header }] = receiver.tokensFor(sid);
    expect(header.alg).toBe(algorithms[aud]);
    expect(await validateLogoutToken(token, issuer, aud, keys)).toMatchObject({ valid: true, sid });
  }
  expect(await service.stop()).toMatchObject({ code: 0, stderr: '' });
});
