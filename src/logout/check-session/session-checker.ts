import { Injectable } from '@nestjs/common';
import { ClientDirectory } from '../../clients/client-directory.js';
import type { SessionCookieDelegate } from '../../cookies/session-cookie.delegate.js';
import type { Parameters } from '../../http/parameters.js';
import { secretsMatch } from '../../keys/opaque-secret.js';
import { OIDCSessionHandler } from '../../sessions/oidc-session-handler.js';
import { computeSessionState } from '../../sessions/session-state.js';
import type { Tenant } from '../../tenants/tenant.js';

export type SessionStatus = 'unchanged' | 'changed' | 'error';

/** A client's id, a space, and a `session_state`, which ends in its salt. */
const MESSAGE = /^(\S+) ([\w-]+\.([\w-]+))$/;

/** Answers a message to the session iframe (OpenID Connect Session Management §3.2). Asking is not activity. */
@Injectable()
export class SessionChecker {
  constructor(
    private readonly clients: ClientDirectory,
    private readonly sessions: OIDCSessionHandler,
  ) {}

  async check(tenant: Tenant, question: Parameters, cookies: SessionCookieDelegate): Promise<SessionStatus> {
    const origin = question.peek('origin') ?? '';
    const [, clientId = '', state = '', salt] = MESSAGE.exec(question.peek('message') ?? '') ?? [];
    // Before the session is read, so that not even the time taken tells another origin whether there is one.
    if (!(await this.clients.find(tenant, clientId))?.origins.includes(origin)) return 'error';

    const session = await this.sessions.getOPSessionFromCookie(tenant, cookies);
    const current = computeSessionState({ clientId, origin, sessionHandle: session?.handle }, salt);
    return secretsMatch(state, current) ? 'unchanged' : 'changed';
  }
}
