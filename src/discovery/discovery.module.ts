import { Module } from '@nestjs/common';
import { KeysModule } from '../keys/keys.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { UsersModule } from '../users/users.module.js';
import { DiscoveryController } from './discovery.controller.js';

@Module({ imports: [TenantsModule, KeysModule, UsersModule], controllers: [DiscoveryController] })
export class DiscoveryModule {}
