import { createPublicKey, type JsonWebKey } from 'node:crypto';
import { text } from '../config/field-rules.js';
import { isRecord } from '../config/validation.js';

const MAX_KEYS = 20;
const storable = text(16_384);

/** Checks a client's `jwks`. */
export function publicKeySet(value: unknown): string | undefined {
  if (!isRecord(value) || !Array.isArray(value.keys) || Object.keys(value).length > 1) {
    return 'must be a JSON Web Key Set: an object with a list of "keys"';
  }
  if (value.keys.length === 0 || value.keys.length > MAX_KEYS) return `must have 1 to ${MAX_KEYS} keys`;
  return value.keys.map(keyProblem).find(Boolean);
}

function keyProblem(key: unknown, position: number): string | undefined {
  const name = `key ${position + 1}`;
  if (!isRecord(key)) return `${name} must be an object`;
  if ('d' in key || 'k' in key) return `${name} is a private key; give only its public half`;
  if (
    Object.entries(key)
      .flat(2)
      .some((part) => typeof part !== 'boolean' && storable(part))
  ) {
    return `${name} may hold only text`;
  }
  try {
    const bits = createPublicKey({ key: key as JsonWebKey, format: 'jwk' }).asymmetricKeyDetails?.modulusLength;
    return bits !== undefined && bits < 2048 ? `${name} must have 2048 bits or more` : undefined;
  } catch {
    return `${name} is not a valid public key`;
  }
}
