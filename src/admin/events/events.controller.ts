import { Get, Res } from '@nestjs/common';
import type { Response } from 'express';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant, OutlivesTenant } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { TenantAdmin } from '../access/admin.guards.js';
import { AdminController, Operation, QueryInput } from '../http/operation.js';
import { EventAdminService } from './event-admin.service.js';
import { EventQuery, EventView } from './event.view.js';

@AdminController(':tenant/events')
@TenantAdmin()
export class EventsController {
  constructor(private readonly events: EventAdminService) {}

  @Get()
  @OutlivesTenant()
  @Operation({ summary: 'Read the audit trail, newest first', query: EventQuery, lists: EventView })
  async list(@CurrentTenant() tenant: Tenant, @QueryInput() query: unknown, @Res() response: Response): Promise<void> {
    sendJson(response, await this.events.list(tenant, query));
  }
}
