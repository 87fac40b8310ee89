import { Injectable } from '@nestjs/common';
import type { Response } from 'express';
import type { Keepsake } from '../authentication/authenticator.js';
import { ClientDirectory } from '../clients/client-directory.js';
import { BrowserBinding } from '../cookies/browser-binding.js';
import { Pages } from '../http/pages/pages.js';
import { View } from '../http/pages/view.js';
import { redirect } from '../http/responses.js';
import { LogoutPages } from '../logout/logout-pages.js';
import type { Tenant } from '../tenants/tenant.js';
import { ClientReplier } from './client-replier.js';
import { clientIdOfPending, type Pending, pendingUrl } from './pending-authorizations.js';
import type { Setback, Step } from './step.js';
import type { Visit } from './visit.js';

const SIGN_IN = new View(import.meta.url, 'sign-in');
const CONSENT = new View(import.meta.url, 'consent');
const LOST = new View(import.meta.url, 'lost');
export const KEEPSAKE = new View<Keepsake & { next: string }>(import.meta.url, 'keepsake');

const SETBACK_STATUS: Record<Setback['cause'], number> = {
  wrong_credentials: 200,
  session_ended: 200,
  no_session: 400,
  switch_forbidden: 403,
  session_limit: 403,
  throttled: 429,
};

/** Turns each step of the flow into a response. */
@Injectable()
export class StepPresenter {
  constructor(
    private readonly pages: Pages,
    private readonly replier: ClientReplier,
    private readonly logoutPages: LogoutPages,
    private readonly binding: BrowserBinding,
    private readonly clients: ClientDirectory,
  ) {}

  async present(visit: Visit, response: Response, step: Step): Promise<void> {
    const { tenant } = visit;
    if (step.kind === 'redirect') return redirect(response, step.location);
    if (step.kind === 'reply') return this.replier.send(visit, response, step);
    if (step.kind === 'lost') return this.lost(tenant, response, step);

    const url = pendingUrl(tenant, step.pending.id);
    const { uiLocales } = step.pending.errand;
    switch (step.kind) {
      case 'front_channel':
        return this.logoutPages.passThrough(response, step.frames, url, uiLocales);
      case 'keepsake':
        return this.pages.send(
          response,
          KEEPSAKE,
          { ...step.keepsake, next: url },
          { title: step.keepsake.title, uiLocales },
        );
      case 'consent':
        return this.consent(visit, response, step);
      case 'challenge':
        return this.challenge(visit, response, step);
    }
  }

  async lost(tenant: Tenant, response: Response, { id, cause }: Extract<Step, { kind: 'lost' }>): Promise<void> {
    const client = await this.clients.find(tenant, clientIdOfPending(id));
    const data = {
      cause,
      retry: cause === 'foreign_form' ? pendingUrl(tenant, id) : undefined,
      name: client?.name,
      home: client ? client.homeUri : `${tenant.issuer}/account`,
    };
    const status = { finished: 200, expired: 400, no_cookie: 400, foreign_form: 403 }[cause];
    this.pages.send(response, LOST, data, { title: `lost.${cause}.title`, status });
  }

  private challenge(visit: Visit, response: Response, step: Extract<Step, { kind: 'challenge' }>): void {
    const { stage, offers, signedIn, setback, pending } = step;
    const { errand } = pending;
    const data = {
      stage,
      ...this.formOf(visit, pending),
      offers,
      setback,
      signedInAs: signedIn?.user.username,
      username: setback?.username ?? errand.loginHint,
      logoutUrl: `${visit.tenant.issuer}/logout`,
      // No sign-in in another tab can meet a demand for a new one.
      watch: errand.requirement.maxAge === 0 ? undefined : (visit.cookies.getSessionHash() ?? ''),
    };
    if (setback?.retryAfterSeconds) response.setHeader('Retry-After', setback.retryAfterSeconds);
    const status = setback && SETBACK_STATUS[setback.cause];
    this.pages.send(response, SIGN_IN, data, {
      title: `sign_in.${stage}.title`,
      status,
      uiLocales: errand.uiLocales,
      formLeaves: true,
    });
  }

  private consent(
    visit: Visit,
    response: Response,
    { request, signedIn, pending }: Extract<Step, { kind: 'consent' }>,
  ): void {
    const { protocol, host } = new URL(request.reply.redirectUri);
    const data = {
      ...this.formOf(visit, pending),
      session: signedIn.sessionHandle,
      signedInAs: signedIn.user.username,
      scopes: request.scopes,
      destination: host || protocol.slice(0, -1),
    };
    this.pages.send(response, CONSENT, data, {
      title: 'consent.title',
      uiLocales: request.uiLocales,
      formLeaves: true,
    });
  }

  private formOf(visit: Visit, { id, errand }: Pending): object {
    return {
      url: pendingUrl(visit.tenant, id),
      fields: this.binding.formFields(visit.tenant, visit.ensureBrowserId()),
      ...(errand.purpose === 'client' ? { clientName: errand.reply.client.name } : { pageName: errand.name }),
    };
  }
}
