import { once } from 'node:events';
import { CommandError } from './failure.js';

/** Aborts at SIGTERM or SIGINT, which no longer end the process by themselves. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  // The handlers stay: Ctrl-C under `npm start` arrives twice, once from the terminal and once from npm.
  for (const name of ['SIGTERM', 'SIGINT']) {
    process.on(name, () => controller.abort(new CommandError(`stopped by ${name}`)));
  }
  return controller.signal;
}

/** Starts something, keeps it until SIGTERM or SIGINT, and stops it. A signal during the start waits for its end. */
export async function runUntilStopped(start: () => Promise<{ stop(): Promise<void> }>): Promise<void> {
  const stopped = once(stopSignal(), 'abort');
  const running = await start();
  await stopped;
  await running.stop();
}
