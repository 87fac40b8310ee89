import { printError } from './terminal.js';

const INTERVAL_MS = { terminal: 200, log: 2000 };
const ERASE_LINE = '\r\x1b[K';

/** Shows on standard error how far long work has come: in place on a terminal, else a line now and then. */
export async function withProgress<Result>(work: (report: (text: string) => void) => Promise<Result>): Promise<Result> {
  const { isTTY } = process.stderr;
  let shownAt = performance.now();
  try {
    return await work((text) => {
      if (performance.now() - shownAt < (isTTY ? INTERVAL_MS.terminal : INTERVAL_MS.log)) return;
      shownAt = performance.now();
      if (isTTY) process.stderr.write(ERASE_LINE + text);
      else printError(text);
    });
  } finally {
    if (isTTY) process.stderr.write(ERASE_LINE);
  }
}
