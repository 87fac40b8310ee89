import { generateKeyPairSync } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { jwtVerify } from 'jose';
import { signToken } from '../../src/keys/token-signer.js';

const KEYS = {
  RS256: generateKeyPairSync('rsa', { modulusLength: 2048 }),
  ES256: generateKeyPairSync('ec', { namedCurve: 'P-256' }),
};
const headerOf = (alg) => ({ alg, typ: 'logout+jwt', kid: 'one' });

// One ES256 signature in 128 has a half that begins with a zero byte, which must keep its place.
test.each([
  ['RS256', 3],
  ['ES256', 1000],
])('%s tokens verify, with their header and their text unchanged', async (alg, count) => {
  const { privateKey, publicKey } = KEYS[alg];
  for (let number = 0; number < count; number++) {
    const payload = { name: 'Zoë 山田 😀 %s', number };
    const token = await signToken(headerOf(alg), JSON.stringify(payload), privateKey);
    expect(await jwtVerify(token, publicKey)).toEqual({ payload, protectedHeader: headerOf(alg) });
  }
});

test('no token is left unsigned, whatever the header asks', async () => {
  const { privateKey } = KEYS.ES256;
  await expect(signToken(headerOf('none'), '{}', privateKey)).rejects.toThrow(/alg none is not supported/);
});

test('the event loop turns before an ES256 signature is made', async () => {
  const { privateKey } = KEYS.ES256;
  const turned = nextTurn('turned');
  expect(await Promise.race([signToken(headerOf('ES256'), '{}', privateKey), turned])).toBe('turned');
});
