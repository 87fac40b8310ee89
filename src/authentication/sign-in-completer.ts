import { Injectable } from '@nestjs/common';
import { Log } from '../config/log.js';
import { isDatabaseUnavailable } from '../database/database-errors.js';
import { Database } from '../database/database.js';
import { TenantBatches } from '../database/tenant-batches.js';
import type { Transaction } from '../database/transaction.js';
import { AuditTrail } from '../events/audit-trail.js';
import { OIDCSessionHandler } from '../sessions/oidc-session-handler.js';
import type { OPSession } from '../sessions/op-session.entity.js';
import { type Authentication, onlyAdds } from '../sessions/session-opener.js';
import type { Tenant } from '../tenants/tenant.js';
import type { User } from '../users/user.entity.js';
import { UserRepository } from '../users/user.repository.js';
import type { AuthenticationResult } from './authenticator.js';
import { eventOf, type SignInAttempt, type SignInOutcome, type SignInSuccess } from './sign-in-attempt.js';

const WRONG: SignInOutcome = { ok: false, cause: 'wrong_credentials', message: 'sign_in.wrong' };

interface Proven {
  attempt: SignInAttempt;
  proof: Extract<AuthenticationResult, { ok: true }>;
}

/**
 * Turns an authenticator's yes into a session and its event. The user is read again under a lock, so a sign-in cannot
 * slip past a change that ends all their sessions.
 */
@Injectable()
export class SignInCompleter {
  private readonly batches = new TenantBatches((tenant: Tenant, signIns: Proven[]) => this.shareOut(tenant, signIns));

  constructor(
    private readonly users: UserRepository,
    private readonly sessions: OIDCSessionHandler,
    private readonly audit: AuditTrail,
    private readonly database: Database,
    private readonly log: Log,
  ) {}

  /** Sign-ins that only add a session, and that come at the same moment, share a transaction. */
  async complete(signIn: Proven): Promise<SignInOutcome> {
    const { context, browserSession } = signIn.attempt;
    const { tenant } = context;
    const mayShare = onlyAdds(tenant, authenticationOf(signIn), browserSession);
    const shared = mayShare ? await this.batches.add(tenant, signIn) : undefined;
    return shared ?? this.database.transaction((tx) => this.alone(tenant, signIn, tx));
  }

  private async alone(tenant: Tenant, signIn: Proven, tx: Transaction): Promise<SignInOutcome> {
    const user = await this.users.lock(tenant, signIn.proof.sub, tx);
    const outcome = user && holdsFor(user, signIn) ? await this.open(tenant, signIn, tx) : WRONG;
    await this.audit.record(tenant, eventOf(signIn.attempt, user?.sub, outcome), tx);
    return outcome;
  }

  private async open(tenant: Tenant, signIn: Proven, tx: Transaction): Promise<SignInOutcome> {
    const { attempt, proof } = signIn;
    const opened = await this.sessions.onAuthenticationSuccess(
      tenant,
      authenticationOf(signIn),
      attempt.browserSession,
      tx,
    );
    if (opened.ok) return { keepsake: proof.keepsake, ...opened };
    return { ok: false, cause: opened.refusal, message: `sign_in.${opened.refusal}` };
  }

  /** A sign-in that gets nothing here goes alone after all, so that none bears another's fault. */
  private async shareOut(tenant: Tenant, signIns: Proven[]): Promise<(SignInSuccess | undefined)[]> {
    const nothing = signIns.map(() => undefined);
    if (signIns.length === 1) return nothing;
    try {
      const successes = await this.database.transaction((tx) => this.together(tenant, signIns, tx));
      return signIns.map((signIn) => successes.get(signIn));
    } catch (error) {
      // The commit may be stored, and a second try would open every session twice.
      if (isDatabaseUnavailable(error)) throw error;
      this.log.warn('sign-ins could not be stored together', { tenant: tenant.id, cause: String(error) });
      return nothing;
    }
  }

  /** Leaves out a sign-in whose user is locked by someone else, or has changed since the proof. */
  private async together(tenant: Tenant, signIns: Proven[], tx: Transaction): Promise<Map<Proven, SignInSuccess>> {
    const subs = signIns.map(({ proof }) => proof.sub);
    const users = await this.users.lockFree(tenant, subs, tx);
    const admitted = signIns.filter((signIn) =>
      users.some((user) => user.sub === signIn.proof.sub && holdsFor(user, signIn)),
    );
    const successes = new Map<Proven, SignInSuccess>();
    if (admitted.length === 0) return successes;
    const sessions = await this.sessions.addSessions(tenant, admitted.map(authenticationOf), tx);
    for (const [place, signIn] of admitted.entries()) {
      const session = sessions[place] as OPSession;
      successes.set(signIn, { ok: true, session, displaced: [], keepsake: signIn.proof.keepsake });
    }
    const events = [...successes].map(([{ attempt, proof }, success]) => eventOf(attempt, proof.sub, success));
    await this.audit.record(tenant, events, tx);
    return successes;
  }
}

function holdsFor({ disabled, credentialStamp }: User, { proof }: Proven): boolean {
  return !disabled && (proof.credentialStamp ?? credentialStamp) === credentialStamp;
}

function authenticationOf({ attempt, proof: { sub, amr } }: Proven): Authentication {
  return { sub, factor: attempt.authenticator.stage === 'first' ? 'first' : 'second', amr, ...attempt.caller };
}
