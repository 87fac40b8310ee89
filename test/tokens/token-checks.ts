import { createLocalJWKSet, jwtVerify } from 'jose';

/** Metadata for a client without a secret. */
export const PUBLIC = { client_secret: undefined, token_endpoint_auth_method: 'none' };
export const INACTIVE = { active: false };

/** Such as "200" or "400 invalid_grant". */
export function verdict({ status, body }) {
  return [status, body.error].filter(Boolean).join(' ');
}

/** Sends one request many times at once. Gives the answers, the successes first. */
export async function race(count, send) {
  const answers = await Promise.all(Array.from({ length: count }, () => send()));
  return answers.sort((one, other) => one.status - other.status);
}

export function basic(credentials) {
  return { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` };
}

/** Checks a JWT as a relying party would, against the published keys and at the provider's time. */
export async function verified({ provider, clock }, token, options) {
  const keys = createLocalJWKSet(await (await fetch(`${provider.issuer()}/jwks`)).json());
  return jwtVerify(token, keys, { issuer: provider.issuer(), currentDate: clock.now(), ...options });
}
