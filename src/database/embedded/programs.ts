import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { basename } from 'node:path';
import type { Account } from './accounts.js';

export interface Invocation {
  program: string;
  args: string[];
  account: Account | undefined;
  cluster?: string;
}

/**
 * Another account may be unable to walk down to the cluster, as under a 0700 home. So root opens the folder and passes
 * it down as descriptor 3: the path through /proc is absolute, as PostgreSQL wants, yet skips every folder above.
 */
const INHERITED_CLUSTER = '/proc/self/fd/3';

/** Starts a program in a session of its own, out of reach of Ctrl-C, and with none of the service's environment. */
export function launch({ program, args, account, cluster }: Invocation, output: number | 'pipe'): ChildProcess {
  const inherited = cluster && account && process.platform === 'linux' ? [openSync(cluster, 'r')] : [];
  try {
    return spawn(program, args, {
      ...account,
      cwd: '/',
      detached: true,
      env: { LC_ALL: 'C', TZ: 'UTC', PGDATA: inherited.length > 0 ? INHERITED_CLUSTER : cluster },
      stdio: [output === 'pipe' ? 'pipe' : 'ignore', 'ignore', output, ...inherited],
    });
  } finally {
    inherited.forEach((descriptor) => closeSync(descriptor));
  }
}

/** Runs a program to its end. Secrets belong in `input`: anyone can read a process's arguments. */
export async function run(invocation: Invocation, input = ''): Promise<void> {
  const child = launch(invocation, 'pipe');
  let complaints = '';
  child.stderr?.setEncoding('utf8').on('data', (text: string) => (complaints += text));
  // A program that ends without reading is judged by its exit status.
  child.stdin?.on('error', () => undefined).end(input);
  const [code, signal] = (await once(child, 'close')) as [number | null, string | null];
  if (code !== 0) throw new Error(`${basename(invocation.program)} ended with ${code ?? signal}: ${complaints.trim()}`);
}
