import { Injectable } from '@nestjs/common';
import { Authenticators } from '../authentication/authenticators.js';
import type { Acr } from '../config/tenant-settings.js';
import { OIDCSessionHandler } from '../sessions/oidc-session-handler.js';
import type { OPSession } from '../sessions/op-session.entity.js';
import type { User } from '../users/user.entity.js';
import { profileOf } from '../users/user-claims.js';
import { UserRepository } from '../users/user.repository.js';
import type { PageRequest } from './authorization-request.js';
import { PendingAuthorizations } from './pending-authorizations.js';
import { FRESH_SECONDS, SessionAssessor } from './session-assessor.js';
import type { Visit } from './visit.js';

export interface PageDemand {
  /** With `mfa`, a user who has no second factor is led through setting one up. */
  acr?: Acr;
  /** Every factor must have been given in the last few minutes. */
  recent?: boolean;
  /** Added to those minutes: the time to fill a form in. */
  graceSeconds?: number;
}

export type Admission =
  | { admitted: true; session: OPSession; user: User; hasSecondFactor: boolean }
  | { admitted: false; lack: Pick<PageRequest, 'requirement' | 'loginHint'> };

/** Lets the provider's own pages use the sign-in that applications get. */
@Injectable()
export class PageGate {
  constructor(
    private readonly assessor: SessionAssessor,
    private readonly pendings: PendingAuthorizations,
    private readonly authenticators: Authenticators,
    private readonly sessions: OIDCSessionHandler,
    private readonly users: UserRepository,
  ) {}

  /** These pages show and end sessions, so whoever has a second factor must have given it. Being let in is activity. */
  async admit({ tenant, session }: Visit, demand: PageDemand): Promise<Admission> {
    const user = session && (await this.users.findBySub(tenant, session.sub));
    const signedIn = user ? { user: profileOf(user), sessionHandle: session.handle } : undefined;
    const hasSecondFactor = !!signedIn && (await this.authenticators.offers('second', { tenant, signedIn })).length > 0;
    const acr = hasSecondFactor || demand.acr === 'mfa' ? 'mfa' : tenant.settings.session.minimum_acr;
    const requirement = { acr, maxAge: demand.recent ? FRESH_SECONDS + (demand.graceSeconds ?? 0) : undefined };
    if (!user || this.assessor.assess(session, requirement).kind !== 'met') {
      return { admitted: false, lack: { requirement, loginHint: user?.username } };
    }
    await this.sessions.onActivity(tenant, session);
    return { admitted: true, session, user, hasSecondFactor };
  }

  /** Where to send a browser that was not admitted. It comes back to `path`, which must ask for admission again. */
  signInUrl(visit: Visit, request: Omit<PageRequest, 'purpose'>): Promise<string> {
    return this.pendings.create(visit.tenant, { purpose: 'page', ...request }, visit.ensureBrowserId());
  }
}
