import { IsOptional } from 'class-validator';
import { Flag } from '../../config/field-rules.js';
import { Described } from '../../config/json-schema.js';
import { KEY_STATES, type KeyState, stateOf } from '../../keys/key-state.js';
import { SIGNING_ALGORITHMS, type SigningAlgorithm, type SigningKeyRow } from '../../keys/signing-key.entity.js';
import { choice, orNull, Shown, TEXT, TIME } from '../view-fields.js';

export class RotationInput {
  @IsOptional()
  @Flag()
  @Described({ description: 'Sign with the new keys at once, without publishing them first' })
  immediate?: boolean;
}

export class KeyView {
  @Shown(TEXT) kid!: string;
  @Shown(choice(SIGNING_ALGORITHMS)) alg!: SigningAlgorithm;
  @Shown(choice(KEY_STATES)) status!: KeyState;
  @Shown(TIME, 'It is in the JWKS from then on') created_at!: string;
  @Shown(TIME) signs_from!: string;
  @Shown(orNull(TIME), 'When its successor begins to sign') retires_at!: string | null;
  @Shown(orNull(TIME), 'It verifies logout hints at least until then') expires_at!: string | null;
}

export function showKey(key: SigningKeyRow, now: Date): KeyView {
  return {
    kid: key.kid,
    alg: key.alg,
    status: stateOf(key, now),
    created_at: key.createdAt.toISOString(),
    signs_from: key.signsFrom.toISOString(),
    retires_at: key.retiresAt?.toISOString() ?? null,
    expires_at: key.expiresAt?.toISOString() ?? null,
  };
}
