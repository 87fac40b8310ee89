import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataKeyRow } from './data-key.entity.js';
import { DataKeyRepository } from './data-key.repository.js';
import { KeyGenerator } from './key-generator.js';
import { KeyService } from './key.service.js';
import { SigningKeyRow } from './signing-key.entity.js';
import { SigningKeyRepository } from './signing-key.repository.js';
import { Vault } from './vault.js';

@Module({
  imports: [TypeOrmModule.forFeature([DataKeyRow, SigningKeyRow])],
  providers: [DataKeyRepository, Vault, SigningKeyRepository, KeyGenerator, KeyService],
  exports: [Vault, KeyService],
})
export class KeysModule {}
