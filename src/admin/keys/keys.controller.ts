import { Delete, Get, Param, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { Actor, TenantAdmin } from '../access/admin.guards.js';
import { AdminController, JsonInput, Operation, sendNothing } from '../http/operation.js';
import { KeyAdminService } from './key-admin.service.js';
import { KeyView, RotationInput } from './key.view.js';

@AdminController(':tenant/keys')
@TenantAdmin()
export class KeysController {
  constructor(private readonly keys: KeyAdminService) {}

  @Get()
  @Operation({ summary: 'List signing keys, newest first', lists: KeyView })
  async list(@CurrentTenant() tenant: Tenant, @Res() response: Response): Promise<void> {
    sendJson(response, await this.keys.list(tenant));
  }

  @Post('rotate')
  @Operation({ summary: 'Rotate the signing keys', body: RotationInput, lists: KeyView })
  async rotate(
    @CurrentTenant() tenant: Tenant,
    @JsonInput() input: unknown,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.keys.rotate(tenant, input, actor));
  }

  @Delete(':kid')
  @Operation({ summary: 'Revoke a key, and replace it if it signs' })
  async revoke(
    @CurrentTenant() tenant: Tenant,
    @Param('kid') kid: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.keys.revoke(tenant, kid, actor);
    sendNothing(response);
  }
}
