import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ClientsModule } from '../clients/clients.module.js';
import { CookiesModule } from '../cookies/cookies.module.js';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { KeysModule } from '../keys/keys.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { TokensModule } from '../tokens/tokens.module.js';
import { AttemptRecorder } from './attempt-recorder.js';
import { BackChannelLogoutService } from './back-channel-logout.service.js';
import { BackChannelOutbox } from './back-channel-outbox.js';
import { CheckSessionController } from './check-session/check-session.controller.js';
import { SessionChecker } from './check-session/session-checker.js';
import { DefaultBackChannelLogoutService } from './default-back-channel-logout.service.js';
import { Delivery } from './delivery.entity.js';
import { DeliveryDispatcher } from './delivery-dispatcher.js';
import { DeliverySender } from './delivery-sender.js';
import { FrontChannel } from './front-channel.js';
import { LedgerRepository } from './ledger.repository.js';
import { LogoutController } from './logout.controller.js';
import { LogoutOrchestrator } from './logout-orchestrator.js';
import { LogoutPages } from './logout-pages.js';
import { LogoutProgress } from './logout-progress.js';
import { LogoutRequestReader } from './logout-request.js';
import { OutboxRepository } from './outbox.repository.js';
import { StatusLinks } from './status-links.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([Delivery], IDP_DATA_SOURCE),
    ...[TenantsModule, KeysModule, CookiesModule, SessionsModule, ClientsModule, TokensModule],
  ],
  controllers: [LogoutController, CheckSessionController],
  providers: [
    DefaultBackChannelLogoutService,
    { provide: BackChannelLogoutService, useExisting: DefaultBackChannelLogoutService },
    ...[OutboxRepository, LedgerRepository, BackChannelOutbox, DeliverySender, AttemptRecorder, DeliveryDispatcher],
    ...[
      LogoutRequestReader,
      LogoutOrchestrator,
      LogoutProgress,
      StatusLinks,
      FrontChannel,
      LogoutPages,
      SessionChecker,
    ],
  ],
  exports: [
    LogoutOrchestrator,
    LogoutRequestReader,
    DeliverySender,
    AttemptRecorder,
    DeliveryDispatcher,
    LedgerRepository,
    FrontChannel,
    LogoutPages,
  ],
})
export class LogoutModule {}
