import { Module } from '@nestjs/common';
import { ClientsModule } from '../clients/clients.module.js';
import { EventsModule } from '../events/events.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { UsersModule } from '../users/users.module.js';
import { FileUsers } from './file-users.js';
import { Provisioner } from './provisioner.js';
import { ProvisioningRepository } from './provisioning.repository.js';

@Module({
  imports: [TenantsModule, ClientsModule, UsersModule, EventsModule],
  providers: [ProvisioningRepository, FileUsers, Provisioner],
})
export class ProvisioningModule {}
