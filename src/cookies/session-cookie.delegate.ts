export const IDENTITY_COOKIE = 'IDP_IDENTITY';
export const SESSION_COOKIE = 'IDP_SESSION';

/** One request's view of one tenant's two session cookies. */
export interface SessionCookieDelegate {
  setSessionCookies(identityToken: string, sessionHash: string, maxAgeSeconds: number): void;
  /** `IDP_IDENTITY`: the OP session's id, a credential that scripts cannot read. */
  getIdentityToken(): string | undefined;
  /** `IDP_SESSION`: the id's hash, which the session iframe reads. It signs no one in. */
  getSessionHash(): string | undefined;
  clearSessionCookies(): void;
}
