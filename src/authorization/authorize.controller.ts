import { Get, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { Public } from '../http/access-rule.js';
import { parametersOf } from '../http/parameters.js';
import { redirect } from '../http/responses.js';
import type { Tenant } from '../tenants/tenant.js';
import { CurrentTenant, TenantPages } from '../tenants/tenant.guard.js';
import { AuthorizationFlow } from './authorization-flow.js';
import { StepPresenter } from './step-presenter.js';
import { Visits } from './visit.js';

@TenantPages('authorize')
export class AuthorizeController {
  constructor(
    private readonly visits: Visits,
    private readonly flow: AuthorizationFlow,
    private readonly presenter: StepPresenter,
  ) {}

  @Get()
  @Public()
  async authorize(@CurrentTenant() tenant: Tenant, @Req() request: Request, @Res() response: Response): Promise<void> {
    const parameters = await parametersOf(request);
    const visit = await this.visits.of(tenant, response);
    await this.presenter.present(visit, response, await this.flow.authorize(visit, parameters));
  }

  /** A post from another site comes without Lax cookies. The GET that it is turned into has them. */
  @Post()
  @Public()
  async authorizeByPost(
    @CurrentTenant() tenant: Tenant,
    @Req() request: Request,
    @Res() response: Response,
  ): Promise<void> {
    redirect(response, `${tenant.issuer}/authorize?${(await parametersOf(request)).toQuery()}`);
  }
}
