import type { Command } from 'commander';
import type { RotateFlags } from './keys.js';
import { tenantCommand } from './options.js';

export function addKeys(program: Command): void {
  const keys = program.command('keys').description('rotate signing keys');
  tenantCommand(keys, 'rotate', 'publish new signing keys, which sign after keys.publish_ahead_seconds')
    .option('--immediate', 'sign with the new keys at once')
    .action(async (flags: RotateFlags) => (await import('./keys.js')).rotateKeys(flags));
}
