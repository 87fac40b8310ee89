import { describe, expect, jest, test } from '@jest/globals';
import { SignJWT, generateKeyPair } from 'jose';
import { Log } from '../../src/config/log.js';
import { HostResolver } from '../../src/http/outbound-guard.js';
import { eventually } from '../support/eventually.js';
import { StoppedClock, useLogouts } from '../support/logouts.js';

// Every name and address here leads to the test's own receiver on 127.0.0.1.
const LOOPBACK = [{ address: '127.0.0.1', family: 4 }];

function useGuard(IDP_OUTBOUND_ALLOW) {
  const world = useLogouts(undefined, { clock: new StoppedClock(), env: { IDP_OUTBOUND_ALLOW } });
  let apps = 0;
  const uriAt = (host, scheme = 'http') => `${scheme}://${host}:${new URL(world.receiver.url).port}/`;
  const stubResolver = (lookup = (_name, _options, answer) => answer(null, LOOPBACK)) =>
    jest.spyOn(world.provider.app.get(HostResolver), 'lookup').mockImplementation(lookup);
  const appAt = (...place) => world.newApp(`app${++apps}`, { backchannel_logout_uri: uriAt(...place) });

  async function deliverTo(...place) {
    const session = await world.signIn([await appAt(...place)]);
    await session.logOut();
    return { ...(await session.afterAttempts(1)), received: world.receiver.tokensFor(session.sids[0]).length };
  }
  return { world, uriAt, stubResolver, appAt, deliverTo };
}

describe('with only a name allowed', () => {
  const { world, uriAt, stubResolver, deliverTo } = useGuard('Listed.test');
  const REFUSAL = 'does not lead to a public address; add it, or its address, to IDP_OUTBOUND_ALLOW';

  test.each([
    ['a name that leads to loopback', 'app.localhost', 'http'],
    ['a public-looking name that leads there', 'app.test', 'https'],
    ['a name under the allowed one', 'under.listed.test', 'https'],
    ['the address itself', '127.0.0.1', 'http'],
    ['the address as one number', '2130706433', 'https'],
    ['the address mapped into IPv6', '[::ffff:127.0.0.1]', 'https'],
  ])('%s is refused, and the ledger names the variable to set', async (_name, host, scheme) => {
    stubResolver();
    const last_error = expect.stringContaining(REFUSAL);
    expect(await deliverTo(host, scheme)).toMatchObject({ status: 'pending', last_error, received: 0 });
  });

  test('the allowed name is called wherever it leads', async () => {
    stubResolver();
    expect(await deliverTo('listed.test')).toMatchObject({ status: 'delivered', received: 1 });
  });

  test('a jwks_uri is held to the same rule', async () => {
    stubResolver();
    const warned = jest.spyOn(world.provider.app.get(Log), 'warn');
    const app = await world.newApp('signer', {
      client_secret: undefined,
      token_endpoint_auth_method: 'private_key_jwt',
      jwks_uri: uriAt('keys.test', 'https'),
    });
    const client_assertion = await new SignJWT({ iss: 'signer', sub: 'signer', aud: app.issuer, jti: 'one' })
      .setProtectedHeader({ alg: 'ES256' })
      .setExpirationTime('1m')
      .sign((await generateKeyPair('ES256')).privateKey);
    const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

    const { body } = await app.call('introspect', { token: 'any', client_assertion, client_assertion_type });
    expect(body.error).toBe('invalid_client');
    expect(warned.mock.calls).toMatchObject([[expect.any(String), { cause: `keys.test ${REFUSAL}` }]]);
  });
});

describe('with ranges of both families allowed', () => {
  const { world, stubResolver, appAt, deliverTo } = useGuard('::1/128, 127.0.0.1');

  test('the socket gets the very address that was checked, and nothing is printed', async () => {
    const resolver = stubResolver();
    const printed = jest.spyOn(console, 'warn');
    expect(await deliverTo('once.localhost')).toMatchObject({ status: 'delivered', received: 1 });
    expect(resolver).toHaveBeenCalledTimes(1);
    expect(printed).not.toHaveBeenCalled();
  });

  test('a name that does not resolve is a failed attempt', async () => {
    stubResolver((name, _options, answer) => answer(new Error(`getaddrinfo ENOTFOUND ${name}`)));
    const last_error = 'getaddrinfo ENOTFOUND gone.localhost';
    expect(await deliverTo('gone.localhost')).toMatchObject({ status: 'pending', last_error });
  });

  test('attempts at a name that is slow to resolve share one look-up, and delay no other name', async () => {
    const waiting = [];
    stubResolver((name, _options, answer) =>
      name === 'slow.localhost' ? waiting.push(answer) : answer(null, LOOPBACK),
    );
    const hosts = ['quick.localhost', 'slow.localhost', 'slow.localhost', 'slow.localhost'];
    const session = await world.signIn(await Promise.all(hosts.map((host) => appAt(host))));
    await session.logOut();

    expect(await session.afterAttempts(1)).toMatchObject({ status: 'delivered' });
    await eventually(() => expect(waiting).toHaveLength(1));
    waiting[0](null, LOOPBACK);
    await world.expectTold(session, 'user_logout');
  });
});
