import { Controller, Header, Post, UseGuards } from '@nestjs/common';
import { CurrentSession, CurrentTenant, type Session, SessionGuard, type Tenant } from 'lockstep-idp';
import { DeviceCodes } from './device-codes.js';

/** Under the tenant's path, because that is where the browser sends the session's cookie. */
@Controller(':tenant/device-codes')
@UseGuards(SessionGuard)
export class DeviceCodesController {
  constructor(private readonly codes: DeviceCodes) {}

  @Post()
  @Header('Cache-Control', 'no-store')
  async issue(@CurrentTenant() tenant: Tenant, @CurrentSession() session: Session): Promise<{ code: string }> {
    return { code: await this.codes.issue(tenant, session) };
  }
}
