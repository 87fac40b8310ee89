import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import type { Transaction } from '../database/transaction.js';
import type { EventReport } from '../events/audit-event.js';
import { AuditTrail } from '../events/audit-trail.js';
import type { Caller } from '../http/callers.js';
import type { Parameters } from '../http/parameters.js';
import type { ClientSession } from '../sessions/client-session.entity.js';
import { OIDCSessionHandler } from '../sessions/oidc-session-handler.js';
import type { OPSession } from '../sessions/op-session.entity.js';
import type { SessionRefusal } from '../sessions/session-opener.js';
import type { Tenant } from '../tenants/tenant.js';
import { profileOf, type UserProfile } from '../users/user-claims.js';
import { UserRepository } from '../users/user.repository.js';
import type { AuthenticationContext, AuthenticationResult, Keepsake } from './authenticator.js';
import type { Offer } from './authenticators.js';
import { type Guesser, Throttle } from './throttle.js';

export interface SignInAttempt extends Offer {
  context: AuthenticationContext;
  form: Parameters;
  caller: Caller;
  browserId: string;
  browserSession: OPSession | undefined;
  /** For the audit trail. */
  clientId: string | undefined;
}

export interface SignInFailure {
  ok: false;
  cause: 'wrong_credentials' | 'throttled' | SessionRefusal;
  /** A message key. */
  message: string;
  retryAfterSeconds?: number;
}

export interface SignInSuccess {
  ok: true;
  session: OPSession;
  displaced: readonly ClientSession[];
  keepsake: Keepsake | undefined;
}

type Proof = Extract<AuthenticationResult, { ok: true }>;

/** Runs any authenticator under the throttle, and turns its yes into a session. */
@Injectable()
export class SignInService {
  constructor(
    private readonly throttle: Throttle,
    private readonly users: UserRepository,
    private readonly sessions: OIDCSessionHandler,
    private readonly audit: AuditTrail,
    private readonly database: Database,
  ) {}

  async attempt(attempt: SignInAttempt): Promise<SignInSuccess | SignInFailure> {
    const { authenticator, context, form } = attempt;
    const { tenant } = context;
    const field = (name: string): string => form.get(name) ?? '';
    const findUser = async (username: string): Promise<UserProfile | undefined> => {
      const user = await this.users.findByUsername(tenant, username);
      return user ? profileOf(user) : undefined;
    };
    const guesser = await this.guesserOf(attempt);
    const result = await this.throttle.limit(tenant, guesser, () =>
      authenticator.verify({ field, findUser, ...context }),
    );
    // Not audited: anyone could fill the trail with these, at no cost.
    if ('retryAfterSeconds' in result) return { ...result, cause: 'throttled', message: 'sign_in.throttled' };
    if (result.ok) return this.database.transaction((tx) => this.open(tenant, attempt, result, tx));

    // The name itself is left out: it may be a password that was typed into the wrong field.
    return this.fail(attempt, guesser.account?.sub, { ...result, cause: 'wrong_credentials' });
  }

  private async guesserOf({
    authenticator,
    prompt,
    context,
    form,
    caller,
    browserId,
  }: SignInAttempt): Promise<Guesser> {
    const { tenant, signedIn } = context;
    const user = signedIn && (await this.users.findBySub(tenant, signedIn.user.sub));
    // By stage, so that someone who guessed at a lost factor until it was reset can still set a new one up.
    if (user) return { account: user, secret: authenticator.stage };

    // A name that the method did not ask for must not choose what the attempt is counted against.
    const username = (prompt.fields.some(({ name }) => name === 'username') && form.get('username')) || '';
    const account = await this.users.findByUsername(tenant, username);
    return { username, account, ipAddress: caller.ipAddress, browserId };
  }

  /** The user is read again under a lock, so a sign-in cannot slip past a change that ends all their sessions. */
  private async open(
    tenant: Tenant,
    attempt: SignInAttempt,
    proof: Proof,
    tx: Transaction,
  ): Promise<SignInSuccess | SignInFailure> {
    const { sub, amr, credentialStamp, keepsake } = proof;
    const user = await this.users.lock(tenant, sub, tx);
    if (!user || user.disabled || (credentialStamp ?? user.credentialStamp) !== user.credentialStamp) {
      return this.fail(attempt, user?.sub, { ok: false, cause: 'wrong_credentials', message: 'sign_in.wrong' }, tx);
    }
    const factor = attempt.authenticator.stage === 'first' ? 'first' : 'second';
    const authentication = { sub, factor, amr, ...attempt.caller } as const;
    const opened = await this.sessions.onAuthenticationSuccess(tenant, authentication, attempt.browserSession, tx);
    if (!opened.ok)
      return this.fail(attempt, sub, { ok: false, cause: opened.refusal, message: `sign_in.${opened.refusal}` }, tx);

    const { handle, acr } = opened.session;
    const event = eventOf(attempt, 'sign_in.succeeded', { acr, user_agent: attempt.caller.userAgent });
    await this.audit.record(tenant, { sub, sessionHandle: handle, ...event }, tx);
    return { keepsake, ...opened };
  }

  private async fail(
    attempt: SignInAttempt,
    sub: string | undefined,
    failure: SignInFailure,
    tx?: Transaction,
  ): Promise<SignInFailure> {
    const { tenant, signedIn } = attempt.context;
    const event = eventOf(attempt, 'sign_in.failed', { cause: failure.cause });
    await this.audit.record(tenant, { ...event, sub, sessionHandle: signedIn?.sessionHandle }, tx);
    return failure;
  }
}

function eventOf(
  { authenticator, clientId, caller }: SignInAttempt,
  type: string,
  detail: EventReport['detail'],
): EventReport {
  return { type, clientId, ipAddress: caller.ipAddress, detail: { method: authenticator.id, ...detail } };
}
