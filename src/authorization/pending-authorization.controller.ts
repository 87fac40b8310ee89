import { Get, Param, Post, Res, UseFilters } from '@nestjs/common';
import type { Response } from 'express';
import { OwnForm } from '../cookies/own-form.guard.js';
import { accessRule } from '../http/access-rule.js';
import { invalidRequest } from '../http/oauth.error.js';
import { type Parameters, parametersOf } from '../http/parameters.js';
import { sendJson } from '../http/responses.js';
import { OIDCSessionHandler } from '../sessions/oidc-session-handler.js';
import type { Tenant } from '../tenants/tenant.js';
import { CurrentTenant, TenantPages } from '../tenants/tenant.guard.js';
import { AuthorizationFlow } from './authorization-flow.js';
import { ForeignFormFilter } from './foreign-form.filter.js';
import { type Pending, PendingAuthorizations } from './pending-authorizations.js';
import type { Step } from './step.js';
import { StepPresenter } from './step-presenter.js';
import { type Visit, Visits } from './visit.js';

type Action = (visit: Visit, pending: Pending, form: Parameters) => Promise<Step>;

@TenantPages('authorizations/:id')
export class PendingAuthorizationController {
  constructor(
    private readonly visits: Visits,
    private readonly pendings: PendingAuthorizations,
    private readonly flow: AuthorizationFlow,
    private readonly sessions: OIDCSessionHandler,
    private readonly presenter: StepPresenter,
  ) {}

  @Get()
  @accessRule('the browser that began it')
  async show(@CurrentTenant() tenant: Tenant, @Res() response: Response): Promise<void> {
    const [visit, step] = await this.act(tenant, response, (visit, pending) =>
      this.flow.authorizeWithSession(visit, pending),
    );
    await this.presenter.present(visit, response, step);
  }

  @Post('authenticate/:method')
  @OwnForm()
  @UseFilters(ForeignFormFilter)
  async authenticate(
    @CurrentTenant() tenant: Tenant,
    @Param('method') method: string,
    @Res() response: Response,
  ): Promise<void> {
    const [visit, step] = await this.act(tenant, response, (visit, pending, form) =>
      this.flow.authenticate(visit, pending, method, form),
    );
    await this.presenter.present(visit, response, step);
  }

  @Post('consent')
  @OwnForm()
  @UseFilters(ForeignFormFilter)
  async consent(@CurrentTenant() tenant: Tenant, @Res() response: Response): Promise<void> {
    const [visit, step] = await this.act(tenant, response, (visit, pending, form) =>
      this.flow.consent(visit, pending, form),
    );
    await this.presenter.present(visit, response, step);
  }

  @Post('authorize-with-session')
  @OwnForm()
  @UseFilters(ForeignFormFilter)
  async authorizeWithSession(@CurrentTenant() tenant: Tenant, @Res() response: Response): Promise<void> {
    const [visit, step] = await this.act(tenant, response, (visit, pending) =>
      this.flow.authorizeWithSession(visit, pending),
    );
    if (step.kind !== 'challenge' || step.stage !== 'first') return this.presenter.present(visit, response, step);

    const detail = (await this.sessions.isCookieKnown(tenant, visit.cookies)) ? 'session expired' : 'session not found';
    if (response.req.accepts('json', 'html') === 'json')
      return sendJson(response, invalidRequest(detail).toParameters(), 400);
    const setback = { cause: 'no_session', message: 'sign_in.still_needed', detail } as const;
    await this.presenter.present(visit, response, { ...step, setback });
  }

  private async act(tenant: Tenant, response: Response, action: Action): Promise<[Visit, Step]> {
    const form = await parametersOf(response.req);
    const visit = await this.visits.of(tenant, response);
    const found = await this.pendings.resume(tenant, String(response.req.params.id), visit.findBrowserId());
    return [visit, found.kind === 'pending' ? await action(visit, found, form) : found];
  }
}
