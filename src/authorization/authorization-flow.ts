import { Injectable } from '@nestjs/common';
import { Authenticators } from '../authentication/authenticators.js';
import type { SignInSuccess } from '../authentication/sign-in-attempt.js';
import { SignInService } from '../authentication/sign-in.service.js';
import { notFound } from '../http/oauth.error.js';
import type { Parameters } from '../http/parameters.js';
import { FrontChannel } from '../logout/front-channel.js';
import { OIDCSessionHandler } from '../sessions/oidc-session-handler.js';
import { UserRepository } from '../users/user.repository.js';
import { AuthorizationRequestReader } from './authorization-request.reader.js';
import { Authorizer } from './authorizer.js';
import { type Pending, PendingAuthorizations, pendingUrl } from './pending-authorizations.js';
import { SessionAssessor } from './session-assessor.js';
import { type Redirect, type Reply, replyWithError, type Step } from './step.js';
import type { Visit } from './visit.js';

/** OpenID Connect Core §3.1.2.6 */
const SILENT_ERRORS = {
  needs_first: ['login_required', 'the user must sign in'],
  needs_second: ['login_required', 'the user must give a second factor'],
  needs_consent: ['consent_required', 'the user must give consent'],
} as const;

/** Leads a browser from an authorization request to its answer. Each method says what is to happen next. */
@Injectable()
export class AuthorizationFlow {
  constructor(
    private readonly reader: AuthorizationRequestReader,
    private readonly authorizer: Authorizer,
    private readonly assessor: SessionAssessor,
    private readonly pendings: PendingAuthorizations,
    private readonly authenticators: Authenticators,
    private readonly signIns: SignInService,
    private readonly sessions: OIDCSessionHandler,
    private readonly users: UserRepository,
    private readonly frontChannel: FrontChannel,
  ) {}

  async authorize(visit: Visit, parameters: Parameters): Promise<Step> {
    const { tenant, session, cookies } = visit;
    const request = await this.reader.read(tenant, parameters);
    if ('kind' in request) return request;
    if (session) this.sessions.repairSessionCookies(session, cookies);

    const decision = await this.authorizer.decide(tenant, request, session);
    if (decision.kind === 'reply' || decision.kind === 'redirect') return decision;
    const [code, description] = SILENT_ERRORS[decision.kind];
    if (request.prompts.includes('none')) return replyWithError(request.reply, code, description);
    return { kind: 'redirect', location: await this.pendings.create(tenant, request, visit.ensureBrowserId()) };
  }

  /** Goes on as far as the browser's session allows. `auth_time`, `acr` and `amr` come from that session. */
  async authorizeWithSession(visit: Visit, pending: Pending, consented = false): Promise<Step> {
    const { tenant, session } = visit;
    const decision = await this.authorizer.decide(tenant, pending.errand, session, {
      ownSignIn: pending.ownSignIn,
      consented,
    });
    if (decision.kind === 'reply' || decision.kind === 'redirect') return this.finish(visit, pending, decision);
    if (decision.kind !== 'needs_consent') return { pending, ...(await this.assessor.challenge(tenant, decision)) };

    const user = await this.users.findBySub(tenant, decision.session.sub);
    if (!user) return this.authorizeWithSession({ ...visit, session: undefined }, pending);
    await this.sessions.onActivity(tenant, decision.session);
    const signedIn = { user, sessionHandle: decision.session.handle };
    return { kind: 'consent', request: decision.request, signedIn, pending };
  }

  /** Takes a sign-in form. A first factor is welcome at any time; a second only when it is what the flow asks for. */
  async authenticate(visit: Visit, pending: Pending, authenticatorId: string, form: Parameters): Promise<Step> {
    const { tenant, session } = visit;
    const { errand } = pending;
    const stage = this.authenticators.stageOf(authenticatorId);
    if (!stage) throw notFound('there is no such way to sign in');
    const lack = this.assessor.assess(stage === 'first' ? undefined : session, errand.requirement, pending.ownSignIn);
    if (lack.kind === 'met') return this.authorizeWithSession(visit, pending);
    const challenge = await this.assessor.challenge(tenant, lack);
    const offer = challenge.offers.find(({ authenticator }) => authenticator.id === authenticatorId);
    if (!offer) return { ...challenge, pending };

    const outcome = await this.signIns.attempt({
      context: { tenant, signedIn: challenge.signedIn },
      form,
      caller: visit.caller(),
      browserId: visit.ensureBrowserId(),
      browserSession: session,
      clientId: errand.purpose === 'client' ? errand.reply.client.id : undefined,
      ...offer,
    });
    if (!outcome.ok)
      return { ...challenge, pending, setback: { ...outcome, authenticatorId, username: form.get('username') } };

    this.sessions.registerSessionCookies(outcome.session, visit.cookies);
    const own = { sessionHandle: outcome.session.handle, at: new Date(outcome.session.factors.first.at) };
    return this.afterSignIn(
      { ...visit, session: outcome.session },
      stage === 'first' ? { ...pending, ownSignIn: own } : pending,
      outcome,
    );
  }

  /** Takes the consent form. A yes counts only for the session that was asked. */
  consent(visit: Visit, pending: Pending, form: Parameters): Promise<Step> {
    const { errand } = pending;
    if (errand.purpose === 'client' && (form.get('decision') ?? 'allow') !== 'allow') {
      return this.finish(visit, pending, replyWithError(errand.reply, 'access_denied', 'the user said no'));
    }
    return this.authorizeWithSession(visit, pending, form.require('session') === visit.session?.handle);
  }

  /** A next page is reached by a redirect, so that reloading it does not send the password again. */
  private async afterSignIn(visit: Visit, pending: Pending, { displaced, keepsake }: SignInSuccess): Promise<Step> {
    const { tenant } = visit;
    const frames = await this.frontChannel.framesFor(tenant, displaced);
    if (!keepsake && frames.length === 0) {
      const step = await this.authorizeWithSession(visit, pending);
      if (step.kind === 'reply' || step.kind === 'redirect') return step;
    }
    if (pending.ownSignIn) await this.pendings.noteSignIn(tenant, pending, pending.ownSignIn);
    if (keepsake) return { kind: 'keepsake', keepsake, pending };
    if (frames.length > 0) return { kind: 'front_channel', frames, pending };
    return { kind: 'redirect', location: pendingUrl(tenant, pending.id) };
  }

  /** Not a claim: both posts of a double click get an answer, since the browser keeps only the second. */
  private async finish({ tenant }: Visit, pending: Pending, last: Reply | Redirect): Promise<Step> {
    await this.pendings.finish(tenant, pending);
    return last;
  }
}
