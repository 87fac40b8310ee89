import { Global, Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { IdpConfig } from '../config/idp-config.js';
import { BackgroundJobs } from './background-jobs.js';
import { ChangeFeed } from './change-feed.js';
import { dataSourceOptions } from './data-source-options.js';
import { DatabaseServer } from './database-server.js';
import { Database } from './database.js';
import { migrate } from './migrate.js';
import { Purger } from './purger.js';

async function openAndMigrate(config: IdpConfig): Promise<DatabaseServer> {
  const server = await DatabaseServer.open(config);
  try {
    await migrate(server.url);
    return server;
  } catch (error) {
    await server.close();
    throw error;
  }
}

@Global()
@Module({
  imports: [
    TypeOrmModule.forRootAsync({
      inject: [DatabaseServer, IdpConfig],
      useFactory: (server: DatabaseServer, config: IdpConfig) => ({
        ...dataSourceOptions(server.url, { size: config.poolSize }),
        autoLoadEntities: true,
        toRetry: () => false,
      }),
    }),
  ],
  providers: [
    { provide: DatabaseServer, inject: [IdpConfig], useFactory: openAndMigrate },
    Database,
    BackgroundJobs,
    ChangeFeed,
    Purger,
  ],
  exports: [DatabaseServer, Database, BackgroundJobs, ChangeFeed, Purger],
})
export class DatabaseModule {}
