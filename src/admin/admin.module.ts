import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthenticationModule } from '../authentication/authentication.module.js';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { ClientsModule } from '../clients/clients.module.js';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { EventsModule } from '../events/events.module.js';
import { KeysModule } from '../keys/keys.module.js';
import { LogoutModule } from '../logout/logout.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { UsersModule } from '../users/users.module.js';
import { AdminAuthenticator } from './access/admin-authenticator.js';
import { AdminTokenRow } from './access/admin-token.entity.js';
import { AdminTokenRepository } from './access/admin-token.repository.js';
import { TokenAdminService } from './access/token-admin.service.js';
import { API_CONTROLLERS } from './api-controllers.js';
import { ClientAdminService } from './clients/client-admin.service.js';
import { DeliveryAdminService } from './deliveries/delivery-admin.service.js';
import { DocsController } from './docs/docs.controller.js';
import { EventAdminService } from './events/event-admin.service.js';
import { GrantAdminService } from './grants/grant-admin.service.js';
import { ProblemFilter } from './http/problem.filter.js';
import { UnroutedRequests } from './http/unrouted-requests.js';
import { KeyAdminService } from './keys/key-admin.service.js';
import { Pager } from './pager.js';
import { SessionAdminService } from './sessions/session-admin.service.js';
import { RemovalRepository } from './tenants/removal.repository.js';
import { TenantAdminService } from './tenants/tenant-admin.service.js';
import { TenantRemover } from './tenants/tenant-remover.js';
import { UserAdminService } from './users/user-admin.service.js';

/** What the API, the command and the console all go through. Each checks its own input and returns views. */
const SERVICES = [
  TenantAdminService,
  TokenAdminService,
  ClientAdminService,
  UserAdminService,
  GrantAdminService,
  SessionAdminService,
  DeliveryAdminService,
  EventAdminService,
  KeyAdminService,
];

@Module({
  imports: [
    TypeOrmModule.forFeature([AdminTokenRow], IDP_DATA_SOURCE),
    TenantsModule,
    EventsModule,
    KeysModule,
    SessionsModule,
    ClientsModule,
    UsersModule,
    LogoutModule,
    AuthenticationModule,
    AuthorizationModule,
  ],
  controllers: [...API_CONTROLLERS, DocsController],
  providers: [
    ...SERVICES,
    AdminAuthenticator,
    AdminTokenRepository,
    Pager,
    ProblemFilter,
    UnroutedRequests,
    RemovalRepository,
    TenantRemover,
  ],
  exports: [...SERVICES, AdminAuthenticator],
})
export class AdminModule {}
