import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from '@jest/globals';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { IdpModule } from '../../src/index.js';
import { freePort } from '../support/free-port.js';
import { ADMIN_TOKEN, createDatabase, query, SECRET } from '../support/provider.js';
import { startReceiver } from '../support/receiver.js';
import { RelyingParty } from '../support/relying-party.js';
import { tenant } from '../support/world.js';

/**
 * Runs an ordinary Nest application with `metadata` as its root module's. `mount(variables)` gives its IdpModule, and
 * `prepare(app)` does what a host's `main.ts` would.
 */
export async function startHost({
  mount = (variables) => IdpModule.forRoot({ variables }),
  prepare = () => {},
  tenants,
  basePath = '',
  env,
  ...metadata
} = {}) {
  const url = `http://127.0.0.1:${await freePort()}`;
  const folder = mkdtempSync(join(tmpdir(), 'lockstep-test-'));
  writeFileSync(join(folder, 'config.json'), JSON.stringify({ tenants }));
  const variables = {
    IDP_PUBLIC_URL: url + basePath,
    DATABASE_URL: env?.DATABASE_URL ?? (await createDatabase()),
    IDP_SECRET: SECRET,
    IDP_ADMIN_TOKEN: ADMIN_TOKEN,
    IDP_LOG_LEVEL: 'silent',
    IDP_CONFIG: tenants && join(folder, 'config.json'),
    ...env,
  };
  class Host {}
  Module({ ...metadata, imports: [mount(variables), ...(metadata.imports ?? [])] })(Host);
  try {
    const app = await NestFactory.create(Host, { logger: false, abortOnError: false });
    prepare(app);
    await app.listen(new URL(url).port, '127.0.0.1');
    return {
      app,
      url,
      databaseUrl: variables.DATABASE_URL,
      sql: (text, values) => query(variables.DATABASE_URL, text, values),
      client: (clientId = 'wiki', tenantId = 'acme') =>
        new RelyingParty(
          `${url}${basePath}/${tenantId}`,
          tenants.find(({ id }) => id === tenantId).clients.find((each) => each.client_id === clientId),
        ),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs a host and a `receiver` for the tests of one file or `describe`. */
export function useHost({ tenantsOf = (receiver) => [tenant('acme', receiver)], ...options }) {
  const host = {};
  beforeAll(async () => {
    host.receiver = await startReceiver();
    Object.assign(host, await startHost({ ...options, tenants: tenantsOf(host.receiver) }));
  });
  afterAll(async () => {
    await host.app?.close();
    await host.receiver.stop();
  });
  return host;
}
