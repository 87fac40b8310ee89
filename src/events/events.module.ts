import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditTrail } from './audit-trail.js';
import { EventRow } from './event.entity.js';
import { EventRepository } from './event.repository.js';

@Module({
  imports: [TypeOrmModule.forFeature([EventRow])],
  providers: [EventRepository, AuditTrail],
  exports: [EventRepository, AuditTrail],
})
export class EventsModule {}
