import { Controller, Get, Res, UseFilters } from '@nestjs/common';
import type { Response } from 'express';
import { Database } from '../database/database.js';
import { Public } from '../http/access-rule.js';
import { JsonErrorFilter } from '../http/error.filter.js';
import { sendJson } from '../http/responses.js';

@Controller()
@UseFilters(JsonErrorFilter)
export class HealthController {
  constructor(private readonly database: Database) {}

  /** The process is alive. Restarting it would not bring a database back, so this does not ask for one. */
  @Get('healthz')
  @Public()
  live(@Res() response: Response): void {
    sendJson(response, { status: 'ok' });
  }

  @Get('readyz')
  @Public()
  async ready(@Res() response: Response): Promise<void> {
    await this.database.ping();
    sendJson(response, { status: 'ok' });
  }
}
