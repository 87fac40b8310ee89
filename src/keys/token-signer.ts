import type { KeyObject } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { CompactSign } from 'jose';
import jws from 'jws';
import type { SigningAlgorithm } from './signing-key.entity.js';

export type TokenHeader = { alg: SigningAlgorithm; typ: string; kid: string };

/**
 * RS256 is slow, and jose hands it to libuv's threads. An ES256 signature costs less than that handing over, so jws makes
 * it on this thread. Either way the event loop turns first, so that a caller with many to sign cannot hold it up.
 */
export async function signToken(header: TokenHeader, payload: string, key: KeyObject): Promise<string> {
  if (header.alg !== 'ES256') return new CompactSign(Buffer.from(payload)).setProtectedHeader(header).sign(key);
  await nextTurn();
  return jws.sign({ header, payload, privateKey: key });
}
