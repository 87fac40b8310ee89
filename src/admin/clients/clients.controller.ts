import { Delete, Get, Param, Patch, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { ClientInput } from '../../clients/client.input.js';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { Actor, TenantAdmin } from '../access/admin.guards.js';
import { AdminController, JsonInput, Operation, QueryInput, sendNothing } from '../http/operation.js';
import { PageQuery } from '../pager.js';
import { ClientAdminService } from './client-admin.service.js';
import { ClientView } from './client.view.js';

@AdminController(':tenant/clients')
@TenantAdmin()
export class ClientsController {
  constructor(private readonly clients: ClientAdminService) {}

  @Get()
  @Operation({ summary: 'List clients', query: PageQuery, lists: ClientView })
  async list(@CurrentTenant() tenant: Tenant, @QueryInput() query: unknown, @Res() response: Response): Promise<void> {
    sendJson(response, await this.clients.list(tenant, query));
  }

  @Post()
  @Operation({ summary: 'Create a client', body: ClientInput, returns: ClientView, creates: true })
  async create(
    @CurrentTenant() tenant: Tenant,
    @JsonInput() input: unknown,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.clients.create(tenant, input, actor), 201);
  }

  @Get(':client_id')
  @Operation({ summary: 'Read a client', returns: ClientView })
  async read(
    @CurrentTenant() tenant: Tenant,
    @Param('client_id') clientId: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.clients.read(tenant, clientId));
  }

  @Patch(':client_id')
  @Operation({ summary: 'Change a client', patch: ClientInput, returns: ClientView })
  async update(
    @CurrentTenant() tenant: Tenant,
    @Param('client_id') clientId: string,
    @JsonInput() patch: unknown,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.clients.update(tenant, clientId, patch, actor));
  }

  @Post(':client_id/secret')
  @Operation({ summary: "Replace a client's secret with a generated one", returns: ClientView })
  async replaceSecret(
    @CurrentTenant() tenant: Tenant,
    @Param('client_id') clientId: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.clients.replaceSecret(tenant, clientId, actor));
  }

  @Delete(':client_id')
  @Operation({ summary: 'Delete a client and end its client sessions' })
  async remove(
    @CurrentTenant() tenant: Tenant,
    @Param('client_id') clientId: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.clients.remove(tenant, clientId, actor);
    sendNothing(response);
  }
}
