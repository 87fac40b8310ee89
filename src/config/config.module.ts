import { type DynamicModule, Module } from '@nestjs/common';
import { Clock } from './clock.js';
import type { Variables } from './env-file.js';
import { IdpConfig } from './idp-config.js';
import { Log } from './log.js';

@Module({})
export class ConfigModule {
  static forRoot(variables: Variables, clock: Clock = new Clock()): DynamicModule {
    return {
      module: ConfigModule,
      global: true,
      providers: [{ provide: IdpConfig, useValue: new IdpConfig(variables) }, { provide: Clock, useValue: clock }, Log],
      exports: [IdpConfig, Clock, Log],
    };
  }
}
