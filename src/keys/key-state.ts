import type { TenantSettings } from '../config/tenant-settings.js';
import type { SigningKeyRow } from './signing-key.entity.js';

export const KEY_STATES = ['pending', 'signing', 'retired'] as const;
export type KeyState = (typeof KEY_STATES)[number];

const WEEK_SECONDS = 7 * 86_400;

export function stateOf({ signsFrom, retiresAt }: SigningKeyRow, now: Date): KeyState {
  if (retiresAt && retiresAt <= now) return 'retired';
  return signsFrom <= now ? 'signing' : 'pending';
}

/** A retired key stays in the JWKS for a week, or for as long as a token that it signed can live. */
export function secondsPublishedAfterRetiring({ tokens }: TenantSettings): number {
  return Math.max(WEEK_SECONDS, tokens.access_token_seconds, tokens.id_token_seconds);
}

/** An application keeps its ID token for as long as it keeps its user signed in, and then sends it as a logout hint. */
export function secondsKeptAfterRetiring(settings: TenantSettings): number {
  const { session, tokens } = settings;
  return Math.max(secondsPublishedAfterRetiring(settings), session.timeout_seconds, tokens.offline_seconds);
}
