import type { Command } from 'commander';
import { listCommand, requireOne, tenantCommand } from './options.js';
import type { EndFlags, SessionListFlags } from './sessions.js';

export function addSessions(program: Command): void {
  const sessions = program.command('sessions').description('list and end sessions');

  listCommand(sessions, 'list live sessions, newest first')
    .option('--username <username>', "only this user's")
    .action(async (flags: SessionListFlags, command: Command) => {
      if (flags.username !== undefined) requireOne(command, { '--sub': flags.sub, '--username': flags.username });
      await (await import('./sessions.js')).listSessions(flags);
    });

  tenantCommand(sessions, 'end', 'end sessions; their applications are told')
    .argument('[handle]', 'one session')
    .option('--sub <sub>', "all of this user's")
    .option('--username <username>', "all of this user's")
    .option('--sid <sid>', "one application's part in a session; single sign-on stays")
    .option('--all', "all of the tenant's")
    .action(async (handle: string | undefined, flags: EndFlags, command: Command) => {
      const { sub, username, sid, all } = flags;
      requireOne(command, { 'a handle': handle, '--sub': sub, '--username': username, '--sid': sid, '--all': all });
      await (await import('./sessions.js')).endSessions(handle, flags);
    });
}
