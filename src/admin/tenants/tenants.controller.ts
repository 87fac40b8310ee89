import { Delete, Get, Patch, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant } from '../../tenants/tenant.guard.js';
import { TenantInput } from '../../tenants/tenant.input.js';
import type { Tenant } from '../../tenants/tenant.js';
import type { Administrator } from '../access/admin-authenticator.js';
import {
  Actor,
  AnyAdmin,
  CurrentAdministrator,
  RootOnly,
  RootOnlyAtTenant,
  TenantAdmin,
} from '../access/admin.guards.js';
import { AdminController, JsonInput, Operation, QueryInput, sendNothing } from '../http/operation.js';
import { PageQuery } from '../pager.js';
import { TenantAdminService } from './tenant-admin.service.js';
import { TenantView } from './tenant.view.js';

@AdminController()
export class TenantsController {
  constructor(private readonly tenants: TenantAdminService) {}

  @Get()
  @AnyAdmin()
  @Operation({ summary: 'List the tenants that the token reaches', query: PageQuery, lists: TenantView })
  async list(
    @QueryInput() query: unknown,
    @CurrentAdministrator() { tenantId }: Administrator,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.tenants.list(query, tenantId));
  }

  @Post()
  @RootOnly()
  @Operation({ summary: 'Create a tenant', body: TenantInput, returns: TenantView, creates: true })
  async create(@JsonInput() input: unknown, @Actor() actor: string, @Res() response: Response): Promise<void> {
    sendJson(response, await this.tenants.create(input, actor), 201);
  }

  @Get(':tenant')
  @TenantAdmin()
  @Operation({ summary: 'Read a tenant, its settings and their sources', returns: TenantView })
  async read(@CurrentTenant() tenant: Tenant, @Res() response: Response): Promise<void> {
    sendJson(response, await this.tenants.read(tenant));
  }

  @Patch(':tenant')
  @TenantAdmin()
  @Operation({ summary: "Change a tenant's name or settings", patch: TenantInput, returns: TenantView })
  async update(
    @CurrentTenant() tenant: Tenant,
    @JsonInput() patch: unknown,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.tenants.update(tenant, patch, actor));
  }

  @Delete(':tenant')
  @RootOnlyAtTenant()
  @Operation({ summary: 'Delete a tenant and end its sessions' })
  async remove(@CurrentTenant() tenant: Tenant, @Actor() actor: string, @Res() response: Response): Promise<void> {
    await this.tenants.remove(tenant, actor);
    sendNothing(response);
  }
}
