import type { Command } from 'commander';
import type { SecretFlags } from './secret.js';

export function addSecret(program: Command): void {
  program
    .command('secret')
    .description('change IDP_SECRET')
    .command('change')
    .description("encrypt the database's data keys under a new secret, from IDP_NEW_SECRET or standard input")
    .option(
      '--new-data-key',
      'after a leak: also add a data key for what is encrypted from now on; stop all replicas first',
    )
    .option('--json', 'print JSON')
    .action(async (flags: SecretFlags) => (await import('./secret.js')).changeSecret(flags));
}
