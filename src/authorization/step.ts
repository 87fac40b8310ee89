import type { AuthenticationStage, Keepsake } from '../authentication/authenticator.js';
import type { Offer } from '../authentication/authenticators.js';
import type { SignInFailure } from '../authentication/sign-in-attempt.js';
import { OAuthError } from '../http/oauth.error.js';
import type { Frame } from '../logout/front-channel.js';
import type { UserProfile } from '../users/user-claims.js';
import type { AuthorizationRequest, ReplyTo } from './authorization-request.js';
import type { Pending } from './pending-authorizations.js';

/** The authorization response: a code, or an error. */
export interface Reply {
  kind: 'reply';
  to: ReplyTo;
  parameters: Record<string, string>;
  /** The session that `session_state` is to name, if the request began with another or none. */
  sessionHandle?: string;
}

/** The person must prove something. */
export interface Challenge {
  kind: 'challenge';
  stage: AuthenticationStage;
  offers: Offer[];
  signedIn?: { user: UserProfile; sessionHandle: string };
}

export interface ConsentQuestion {
  kind: 'consent';
  request: AuthorizationRequest;
  signedIn: { user: UserProfile; sessionHandle: string };
}

export interface Redirect {
  kind: 'redirect';
  location: string;
}

export interface Setback extends Pick<SignInFailure, 'message' | 'retryAfterSeconds'> {
  cause: SignInFailure['cause'] | 'no_session';
  /** The form that it is about. */
  authenticatorId?: string;
  username?: string;
  /** For whoever reads the page's source or a screenshot. */
  detail?: string;
}

/** What happens next in the browser. */
export type Step =
  | Reply
  | Redirect
  | (Challenge & { pending: Pending; setback?: Setback })
  | (ConsentQuestion & { pending: Pending })
  | { kind: 'keepsake'; keepsake: Keepsake; pending: Pending }
  | { kind: 'front_channel'; frames: Frame[]; pending: Pending }
  | { kind: 'lost'; id: string; cause: 'expired' | 'finished' | 'no_cookie' | 'foreign_form' };

export function replyWithError(to: ReplyTo, code: string, description: string): Reply {
  return { kind: 'reply', to, parameters: new OAuthError(code, description).toParameters() };
}
