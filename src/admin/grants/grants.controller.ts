import { Delete, Get, Param, Res } from '@nestjs/common';
import type { Response } from 'express';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { Actor, TenantAdmin } from '../access/admin.guards.js';
import { AdminController, Operation, QueryInput, sendNothing } from '../http/operation.js';
import { GrantAdminService } from './grant-admin.service.js';
import { GrantQuery, GrantView } from './grant.view.js';

@AdminController(':tenant/users/:sub/grants')
@TenantAdmin()
export class GrantsController {
  constructor(private readonly grants: GrantAdminService) {}

  @Get()
  @Operation({ summary: "List a user's consents and offline grants", query: GrantQuery, lists: GrantView })
  async list(
    @CurrentTenant() tenant: Tenant,
    @Param('sub') sub: string,
    @QueryInput() query: unknown,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.grants.list(tenant, sub, query));
  }

  @Delete()
  @Operation({ summary: "Revoke a user's grants, and sign their clients out", query: GrantQuery })
  async revoke(
    @CurrentTenant() tenant: Tenant,
    @Param('sub') sub: string,
    @QueryInput() query: unknown,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.grants.revoke(tenant, sub, query, actor);
    sendNothing(response);
  }
}
