import { Module } from '@nestjs/common';
import { ClientsModule } from '../clients/clients.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { UsersModule } from '../users/users.module.js';

@Module({ imports: [TenantsModule, ClientsModule, UsersModule] })
export class ProvisioningModule {}
