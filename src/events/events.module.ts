import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { AuditTrail } from './audit-trail.js';
import { EventRow } from './event.entity.js';
import { EventRepository } from './event.repository.js';

@Module({
  imports: [TypeOrmModule.forFeature([EventRow], IDP_DATA_SOURCE)],
  providers: [EventRepository, AuditTrail],
  exports: [EventRepository, AuditTrail],
})
export class EventsModule {}
