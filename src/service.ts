import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { INestApplication } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import express from 'express';
import { ConfigurationError } from './config/configuration.error.js';
import { IdpConfig } from './config/idp-config.js';
import { Log } from './config/log.js';
import { BackgroundJobs } from './database/background-jobs.js';
import { PageErrorFilter } from './http/error.filter.js';
import { LIMITS } from './http/limits.js';
import { IdpModule, type IdpOptions } from './idp.module.js';

/** How long requests get to finish at shutdown. */
const DRAIN_MS = 10_000;
/** Longer than the minute for which load balancers commonly keep an idle connection. */
const KEEP_ALIVE_MS = 65_000;

export interface Service {
  app: INestApplication;
  /** Drains requests, stops the workers, and then lets go of the database. */
  stop(): Promise<void>;
}

/** Runs the provider by itself: migrates, applies the config file, starts the workers and listens. */
export async function startService(options: IdpOptions = {}): Promise<Service> {
  const handler = express().disable('x-powered-by').disable('etag');
  const app = await NestFactory.create(IdpModule.forRoot(options), new ExpressAdapter(handler), {
    bodyParser: false,
    logger: false,
    abortOnError: false,
  });
  const server = createServer({ maxHeaderSize: LIMITS.headerBytes, keepAliveTimeout: KEEP_ALIVE_MS }, handler);
  const config = app.get(IdpConfig);
  try {
    await app.useGlobalFilters(app.get(PageErrorFilter)).init();
    await listen(server, config);
  } catch (error) {
    await app.close();
    throw error;
  }
  app.get(BackgroundJobs).start();
  if (config.everyoneSharesOneAddress) {
    app.get(Log).warn('IDP_TRUST_PROXY is not set, so all callers share one address and none is throttled by it');
  }
  return {
    app,
    async stop() {
      await drain(server);
      await app.close();
    },
  };
}

async function listen(server: Server, { port, host }: IdpConfig): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new ConfigurationError(`PORT ${port} on IDP_HOST ${host} cannot be listened on: ${code}`, { cause });
  }
}

async function drain(server: Server): Promise<void> {
  const closed = once(server.close(), 'close');
  const idle = setInterval(() => server.closeIdleConnections(), 20);
  const overdue = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await closed;
  clearInterval(idle);
  clearTimeout(overdue);
}
