import type { Acr } from '../config/tenant-settings.js';
import type { UserProfile } from '../users/user-claims.js';

/** What one authorization allowed. It begins as a code, and every token that follows hangs on it. */
export interface Grant {
  id: string;
  clientId: string;
  clientStamp: string;
  /** Those of the token in hand, which may be fewer than the grant's. */
  scopes: string[];
  audience: string[];
  /** None for client credentials. */
  signIn?: GrantSignIn;
}

/** Each grant keeps its own copy of these: the sessions hold only the latest. */
export interface GrantSignIn {
  user: UserProfile;
  sid: string;
  nonce: string | undefined;
  authTime: Date;
  acr: Acr;
  amr: string[];
}

export interface LiveToken {
  type: 'access' | 'refresh';
  grant: Grant;
  issuedAt: Date;
  expiresAt: Date;
}
