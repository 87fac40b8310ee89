import { Injectable } from '@nestjs/common';
import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { IdpConfig } from './idp-config.js';

type Fields = Record<string, string | number | boolean | null | undefined>;

/** JSON lines. Fields are flat values, so no object can carry a secret in by accident. */
@Injectable()
export class Log {
  private readonly logger: Logger;

  constructor(config: IdpConfig) {
    this.logger = pino(
      { level: config.logLevel, timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
      destination({ dest: process.stdout.fd, sync: true }),
    );
  }

  debug(message: string, fields: Fields = {}): void {
    this.logger.debug(fields, message);
  }

  info(message: string, fields: Fields = {}): void {
    this.logger.info(fields, message);
  }

  warn(message: string, fields: Fields = {}): void {
    this.logger.warn(fields, message);
  }

  /** Only the stack is kept: a driver's error also holds the query's parameters, and axios's the request body. */
  error(message: string, error: unknown, fields: Fields = {}): void {
    this.logger.error({ ...fields, error: error instanceof Error ? error.stack : String(error) }, message);
  }
}
