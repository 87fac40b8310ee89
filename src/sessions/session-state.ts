import { randomBytes } from 'node:crypto';
import { sha256 } from '../keys/opaque-secret.js';

export interface SessionStateSubject {
  clientId: string;
  /** The origin of the redirect URI. */
  origin: string;
  /** None when the browser has no session. The handle outlives the cookie's id, so a step-up changes nothing here. */
  sessionHandle: string | undefined;
}

/** The `session_state` of OpenID Connect Session Management §3. It ends in a dot and its salt. */
export function computeSessionState(
  { clientId, origin, sessionHandle }: SessionStateSubject,
  salt = randomBytes(12).toString('base64url'),
): string {
  return `${sha256(JSON.stringify([clientId, origin, sessionHandle ?? null, salt])).toString('base64url')}.${salt}`;
}
