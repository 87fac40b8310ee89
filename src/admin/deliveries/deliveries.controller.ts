import { Get, Param, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant, OutlivesTenant } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { Actor, TenantAdmin } from '../access/admin.guards.js';
import { AdminController, Operation, QueryInput } from '../http/operation.js';
import { DeliveryAdminService } from './delivery-admin.service.js';
import { DeliveryDetailView, DeliveryQuery, DeliveryView } from './delivery.view.js';

@AdminController(':tenant/deliveries')
@TenantAdmin()
export class DeliveriesController {
  constructor(private readonly deliveries: DeliveryAdminService) {}

  @Get()
  @OutlivesTenant()
  @Operation({
    summary: 'List back-channel logout deliveries, newest first',
    query: DeliveryQuery,
    lists: DeliveryView,
  })
  async list(@CurrentTenant() tenant: Tenant, @QueryInput() query: unknown, @Res() response: Response): Promise<void> {
    sendJson(response, await this.deliveries.list(tenant, query));
  }

  @Get(':id')
  @OutlivesTenant()
  @Operation({ summary: 'Read a delivery and its attempts', returns: DeliveryDetailView })
  async read(@CurrentTenant() tenant: Tenant, @Param('id') id: string, @Res() response: Response): Promise<void> {
    sendJson(response, await this.deliveries.read(tenant, id));
  }

  @Post(':id/replay')
  @Operation({ summary: 'Send a delivery again', returns: DeliveryView })
  async replay(
    @CurrentTenant() tenant: Tenant,
    @Param('id') id: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.deliveries.replay(tenant, id, actor));
  }
}
