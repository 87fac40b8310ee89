import { isIPv6 } from 'node:net';
import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import type { Service } from '../service.js';
import { runUntilStopped } from './stop-signal.js';

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('migrate, apply IDP_CONFIG, serve and run the background workers (the default)')
    .action(() => runUntilStopped(start));
}

/** Only the command does this: a host's process is the host's to tune. */
function tuneGarbageCollection(): void {
  // On a machine with much memory, V8 would let the heap grow to four times what is live before it collects.
  setFlagsFromString('--heap-growing-percent=25');
  // With many tenants, V8 would learn that a query's objects live long, and leave every request's to full collections.
  setFlagsFromString('--no-allocation-site-pretenuring');
}

async function start(): Promise<Service> {
  const { startService } = await import('../service.js');
  const { IdpConfig } = await import('../config/idp-config.js');
  const { Log } = await import('../config/log.js');
  const { DatabaseServer } = await import('../database/database-server.js');

  // Set any sooner, the flags would slow the loading of those modules.
  tuneGarbageCollection();
  const service = await startService();
  const { host, port, publicUrl, adminToken } = service.app.get(IdpConfig);
  const { embedded } = service.app.get(DatabaseServer);
  const log = service.app.get(Log);
  if (embedded) {
    log.info(`the embedded database is in ${embedded.location}`);
    if (adminToken === undefined) log.info(`the admin token is in ${embedded.adminTokenFile}`);
  }
  log.info(`listening on http://${isIPv6(host) ? `[${host}]` : host}:${port}`, { public_url: publicUrl });
  return service;
}
