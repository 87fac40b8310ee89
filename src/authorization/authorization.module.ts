import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthenticationModule } from '../authentication/authentication.module.js';
import { ClientsModule } from '../clients/clients.module.js';
import { CookiesModule } from '../cookies/cookies.module.js';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { EventsModule } from '../events/events.module.js';
import { Catalogues } from '../http/pages/catalogues.js';
import { KeysModule } from '../keys/keys.module.js';
import { LogoutModule } from '../logout/logout.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { TokensModule } from '../tokens/tokens.module.js';
import { UsersModule } from '../users/users.module.js';
import { AUTHORIZATION_MESSAGES } from './authorization.messages.js';
import { AuthorizationFlow } from './authorization-flow.js';
import { AuthorizationRequestReader } from './authorization-request.reader.js';
import { AuthorizeController } from './authorize.controller.js';
import { Authorizer } from './authorizer.js';
import { ClientReplier } from './client-replier.js';
import { Consent } from './consent.entity.js';
import { ConsentRepository } from './consent.repository.js';
import { ConsentService } from './consent.service.js';
import { PageGate } from './page-gate.js';
import { PendingAuthorizationController } from './pending-authorization.controller.js';
import { PendingAuthorizationRepository } from './pending-authorization.repository.js';
import { PendingAuthorizations } from './pending-authorizations.js';
import { RequestSealer } from './request-sealer.js';
import { SessionAssessor } from './session-assessor.js';
import { StepPresenter } from './step-presenter.js';
import { Visits } from './visit.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([Consent], IDP_DATA_SOURCE),
    ...[TenantsModule, KeysModule, EventsModule, CookiesModule, SessionsModule, ClientsModule, UsersModule],
    ...[TokensModule, LogoutModule, AuthenticationModule],
  ],
  controllers: [AuthorizeController, PendingAuthorizationController],
  providers: [
    ...[AuthorizationFlow, AuthorizationRequestReader, Authorizer, SessionAssessor, Visits, PageGate],
    ...[PendingAuthorizations, PendingAuthorizationRepository, RequestSealer, ConsentService, ConsentRepository],
    ...[StepPresenter, ClientReplier],
  ],
  exports: [ConsentService, PageGate, Visits],
})
export class AuthorizationModule {
  constructor(catalogues: Catalogues) {
    catalogues.add(AUTHORIZATION_MESSAGES);
  }
}
