import { Delete, Get, Param, Patch, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { UserInput } from '../../users/user.input.js';
import { Actor, TenantAdmin } from '../access/admin.guards.js';
import { AdminController, JsonInput, Operation, QueryInput, sendNothing } from '../http/operation.js';
import { UserAdminService } from './user-admin.service.js';
import { UserQuery, UserView } from './user.view.js';

@AdminController(':tenant/users')
@TenantAdmin()
export class UsersController {
  constructor(private readonly users: UserAdminService) {}

  @Get()
  @Operation({ summary: 'List or search users, by name', query: UserQuery, lists: UserView })
  async list(@CurrentTenant() tenant: Tenant, @QueryInput() query: unknown, @Res() response: Response): Promise<void> {
    sendJson(response, await this.users.list(tenant, query));
  }

  @Post()
  @Operation({ summary: 'Create a user', body: UserInput, returns: UserView, creates: true })
  async create(
    @CurrentTenant() tenant: Tenant,
    @JsonInput() input: unknown,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.users.create(tenant, input, actor), 201);
  }

  @Get(':sub')
  @Operation({ summary: 'Read a user', returns: UserView })
  async read(@CurrentTenant() tenant: Tenant, @Param('sub') sub: string, @Res() response: Response): Promise<void> {
    sendJson(response, await this.users.read(tenant, sub));
  }

  @Patch(':sub')
  @Operation({ summary: 'Change, disable or enable a user, or set the password', patch: UserInput, returns: UserView })
  async update(
    @CurrentTenant() tenant: Tenant,
    @Param('sub') sub: string,
    @JsonInput() patch: unknown,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.users.update(tenant, sub, patch, actor));
  }

  @Delete(':sub')
  @Operation({ summary: 'Delete a user and end their sessions' })
  async remove(
    @CurrentTenant() tenant: Tenant,
    @Param('sub') sub: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.users.remove(tenant, sub, actor);
    sendNothing(response);
  }

  @Delete(':sub/factors')
  @Operation({ summary: "Reset a user's second factor and its recovery codes, and end their sessions" })
  async resetFactors(
    @CurrentTenant() tenant: Tenant,
    @Param('sub') sub: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.users.resetFactors(tenant, sub, actor);
    sendNothing(response);
  }
}
