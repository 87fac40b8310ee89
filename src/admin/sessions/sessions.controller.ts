import { Delete, Get, Param, Res } from '@nestjs/common';
import type { Response } from 'express';
import { validated } from '../../config/validation.js';
import { sendJson } from '../../http/responses.js';
import { CurrentTenant } from '../../tenants/tenant.guard.js';
import type { Tenant } from '../../tenants/tenant.js';
import { Actor, TenantAdmin } from '../access/admin.guards.js';
import { AdminController, Operation, QueryInput, sendNothing } from '../http/operation.js';
import { PageQuery } from '../pager.js';
import { SessionAdminService } from './session-admin.service.js';
import { ClientSessionView, EndAllQuery, SessionQuery, SessionView } from './session.view.js';

@AdminController(':tenant')
@TenantAdmin()
export class SessionsController {
  constructor(private readonly sessions: SessionAdminService) {}

  @Get('sessions')
  @Operation({ summary: 'List live sessions, newest first', query: SessionQuery, lists: SessionView })
  async list(@CurrentTenant() tenant: Tenant, @QueryInput() query: unknown, @Res() response: Response): Promise<void> {
    sendJson(response, await this.sessions.list(tenant, query));
  }

  @Delete('sessions')
  @Operation({ summary: "End all of the tenant's sessions", query: EndAllQuery })
  async endAll(
    @CurrentTenant() tenant: Tenant,
    @Actor() actor: string,
    @QueryInput() query: unknown,
    @Res() response: Response,
  ): Promise<void> {
    validated(EndAllQuery, query);
    await this.sessions.endAll(tenant, actor);
    sendNothing(response);
  }

  @Get('sessions/:handle')
  @Operation({ summary: 'Read a live session', returns: SessionView })
  async read(
    @CurrentTenant() tenant: Tenant,
    @Param('handle') handle: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.sessions.read(tenant, handle));
  }

  @Delete('sessions/:handle')
  @Operation({ summary: 'End a session' })
  async end(
    @CurrentTenant() tenant: Tenant,
    @Param('handle') handle: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.sessions.end(tenant, handle, actor);
    sendNothing(response);
  }

  @Get('users/:sub/sessions')
  @Operation({ summary: "List a user's live sessions", query: PageQuery, lists: SessionView })
  async listOfUser(
    @CurrentTenant() tenant: Tenant,
    @Param('sub') sub: string,
    @QueryInput() query: unknown,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.sessions.listOfUser(tenant, sub, query));
  }

  @Delete('users/:sub/sessions')
  @Operation({ summary: "End all of a user's sessions" })
  async endOfUser(
    @CurrentTenant() tenant: Tenant,
    @Param('sub') sub: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.sessions.endOfUser(tenant, sub, actor);
    sendNothing(response);
  }

  @Get('client-sessions/:sid')
  @Operation({ summary: 'Read a client session', returns: ClientSessionView })
  async readClientSession(
    @CurrentTenant() tenant: Tenant,
    @Param('sid') sid: string,
    @Res() response: Response,
  ): Promise<void> {
    sendJson(response, await this.sessions.readClientSession(tenant, sid));
  }

  @Delete('client-sessions/:sid')
  @Operation({ summary: 'Sign one application out, and leave single sign-on' })
  async endClientSession(
    @CurrentTenant() tenant: Tenant,
    @Param('sid') sid: string,
    @Actor() actor: string,
    @Res() response: Response,
  ): Promise<void> {
    await this.sessions.endClientSession(tenant, sid, actor);
    sendNothing(response);
  }
}
