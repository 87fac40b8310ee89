import { Get, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { BrowserBinding } from '../../cookies/browser-binding.js';
import { SessionCookieService } from '../../cookies/session-cookie.service.js';
import { accessRule, Public } from '../../http/access-rule.js';
import { invalidRequest } from '../../http/oauth.error.js';
import { Pages, requestBrand } from '../../http/pages/pages.js';
import { View } from '../../http/pages/view.js';
import { parametersOf } from '../../http/parameters.js';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant, TenantApi } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { SessionChecker } from './session-checker.js';

const FRAME = new View<{ statusUri: string; sameSite: string }>(import.meta.url, 'frame');

@TenantApi('check-session')
export class CheckSessionController {
  constructor(
    private readonly checker: SessionChecker,
    private readonly cookies: SessionCookieService,
    private readonly binding: BrowserBinding,
    private readonly pages: Pages,
  ) {}

  /** Any page may frame it: it is the same for every browser, and each message is judged by its origin. */
  @Get()
  @Public()
  frame(@CurrentTenant() tenant: Tenant, @Res() response: Response): void {
    const data = {
      statusUri: `${tenant.issuer}/check-session/status`,
      sameSite: tenant.settings.session.cookie_same_site,
    };
    const allow = { 'frame-ancestors': ['*'], 'connect-src': ["'self'"] };
    // No one sees the frame, so it need not load the tenant's logo.
    requestBrand.set(response.req, { name: tenant.name, logo: null, color: null });
    this.pages.send(response, FRAME, data, { title: 'check_session.title', allow });
  }

  /** The origin in the form is the one that the browser gave the frame, so only the frame may be believed. */
  @Post('status')
  @accessRule("the provider's own origin")
  async status(@CurrentTenant() tenant: Tenant, @Req() request: Request, @Res() response: Response): Promise<void> {
    if (this.binding.isFromAnotherOrigin(request)) throw invalidRequest('only the session iframe may ask this', 403);
    const cookies = this.cookies.delegateFor(tenant, response);
    sendJson(response, { status: await this.checker.check(tenant, await parametersOf(request), cookies) });
  }
}
