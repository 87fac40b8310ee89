import { Injectable } from '@nestjs/common';
import type { Response } from 'express';
import type { Acr } from '../config/tenant-settings.js';
import { redirect } from '../http/responses.js';
import type { OPSession } from '../sessions/op-session.entity.js';
import type { Tenant } from '../tenants/tenant.js';
import type { PageRequest } from './authorization-request.js';
import { PendingAuthorizations } from './pending-authorizations.js';
import { SessionAssessor } from './session-assessor.js';
import { Visits } from './visit.js';

export interface PageDemand extends Pick<PageRequest, 'path' | 'name'> {
  acr?: Acr;
  /** In seconds, and more than 0: the page checks again when the person comes back. */
  maxAge?: number;
  uiLocales?: string[];
}

/** Lets the provider's own pages use the sign-in that applications get, under the same rules. */
@Injectable()
export class PageGate {
  constructor(
    private readonly visits: Visits,
    private readonly assessor: SessionAssessor,
    private readonly pendings: PendingAuthorizations,
  ) {}

  /** Gives the browser's session if it meets the demand. If not, this has answered with the way to the sign-in page. */
  async admit(tenant: Tenant, response: Response, demand: PageDemand): Promise<OPSession | undefined> {
    const { path, name, maxAge, uiLocales = [] } = demand;
    const requirement = { acr: demand.acr === 'mfa' ? 'mfa' : tenant.settings.session.minimum_acr, maxAge } as const;
    const visit = await this.visits.of(tenant, response);
    if (this.assessor.assess(visit.session, requirement).kind === 'met') return visit.session;
    const errand = { purpose: 'page', path, name, requirement, uiLocales } as const;
    redirect(response, await this.pendings.create(tenant, errand, visit.ensureBrowserId()));
    return undefined;
  }
}
