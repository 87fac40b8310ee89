import { Delete, Get, Param, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { AdminController, JsonInput, Operation, QueryInput, sendNothing } from '../http/operation.js';
import { PageQuery } from '../pager.js';
import { AdminTokenInput, AdminTokenView, NewAdminTokenView } from './admin-token.view.js';
import { Actor, RootOnlyAtTenant } from './admin.guards.js';
import { TokenAdminService } from './token-admin.service.js';

@AdminController(':tenant/tokens')
@RootOnlyAtTenant()
export class TokensController {
  constructor(private readonly tokens: TokenAdminService) {}

  @Get()
  @Operation({ summary: "List a tenant's admin tokens", query: PageQuery, lists: AdminTokenView })
  async list(@CurrentTenant() tenant: Tenant, @QueryInput() query: unknown, @Res() response: Response): Promise<void> {
    sendJson(response, await this.tokens.list(tenant, query));
  }

  @Post()
  @Operation({
    summary: 'Make a token that reaches this tenant only',
    body: AdminTokenInput,
    returns: NewAdminTokenView,
    creates: true,
  })
  async create(
    @CurrentTenant() tenant: Tenant,
    @JsonInput() input: unknown,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.tokens.create(tenant, input, actor), 201);
  }

  @Delete(':id')
  @Operation({ summary: 'Revoke a token' })
  async revoke(
    @CurrentTenant() tenant: Tenant,
    @Param('id') id: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.tokens.revoke(tenant, id, actor);
    sendNothing(response);
  }
}
