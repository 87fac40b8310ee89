import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { eventually } from '../support/eventually.js';
import { freePort } from '../support/free-port.js';

/** Runs a tool to its end, and gives what it printed. */
export async function run(cwd, command, ...args) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, maxBuffer: 2 ** 24 }).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });
  return stdout;
}

/** Makes a new project in `folder` and installs packages in it, as a user would. */
export async function installIn(folder, ...packages) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
  return folder;
}

/** Starts a server with no variables but those given, runs `work` once it has printed `ready`, and stops it. */
export async function withServer(cwd, [command, ...args], { ready, env }, work) {
  const port = await freePort();
  const child = spawn(command, args, { cwd, env: { PATH: process.env.PATH, PORT: String(port), ...env } });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  try {
    await eventually(async () => {
      if (child.exitCode !== null) return;
      if (!output.includes(ready)) throw new Error(`Not ready: ${output}`);
      await fetch(`http://localhost:${port}/readyz`);
    }, 180);
    if (child.exitCode !== null) throw new Error(`It did not start: ${output}`);
    await work(`http://localhost:${port}`, output);
  } finally {
    child.kill('SIGTERM');
    await closed;
  }
  return child.exitCode;
}
