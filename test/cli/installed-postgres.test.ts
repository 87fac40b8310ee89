import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findPostgresPackage, restoreSymlinks } from '../../src/database/embedded/postgres-package.js';
import { ADMIN_TOKEN } from '../support/provider.js';
import { failure, folderWith, lockstep, serve } from './command.js';

const openFolders = [];

afterAll(() => openFolders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A folder that the server's user can read, whoever that is. */
function openFolder(fill) {
  const folder = mkdtempSync('/tmp/lockstep installed ');
  openFolders.push(folder);
  fill(folder);
  execFileSync('chmod', ['-R', 'a+rX', folder]);
  return folder;
}

/** The build that the run was given, as in CI, or else a copy of the package's. */
async function installedBin() {
  if (process.env.IDP_POSTGRES_BIN) return process.env.IDP_POSTGRES_BIN;
  const home = openFolder((folder) => cpSync(findPostgresPackage(), folder, { recursive: true, dereference: true }));
  await restoreSymlinks(home);
  return join(home, 'bin');
}

function scripts(bodies) {
  return openFolder((folder) => {
    for (const [name, body] of Object.entries(bodies)) {
      writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
    }
  });
}

test.each([
  ['the installed build', [true, false]],
  ['the package', [false, true]],
])('data made with %s opens with the other', async (_, turns) => {
  const bin = await installedBin();
  const cwd = folderWith({ 'c.yaml': 'tenants: [{ id: acme, users: [{ username: åsa, password: a password }] }]' });

  for (const [turn, installed] of turns.entries()) {
    const env = {
      IDP_ADMIN_TOKEN: ADMIN_TOKEN,
      IDP_POSTGRES_BIN: installed ? bin : '',
      IDP_CONFIG: turn ? '' : 'c.yaml',
    };
    const service = await serve({ cwd, env });

    const commandLine = readFileSync(join(cwd, 'data/postgres/postmaster.opts'), 'utf8');
    expect(commandLine.startsWith(realpathSync(join(bin, 'postgres')))).toBe(installed);
    expect((await service.admin('/acme/users')).items).toMatchObject([{ username: 'åsa' }]);
    expect(await service.stop()).toMatchObject({ code: 0, stderr: '' });
  }
});

const version = (number) => `echo "postgres (PostgreSQL) ${number} (Debian)"`;

test.each([
  ['no programs', {}, 'set IDP_POSTGRES_BIN to a folder with postgres and initdb'],
  ['no initdb', { postgres: version('18.1') }, 'set IDP_POSTGRES_BIN to a folder with postgres and initdb'],
  ['a program that fails', { postgres: 'echo "libicu\nis missing" >&2; exit 127' }, 'libicu is missing'],
  ['another major version', { postgres: version('15.18') }, 'holds PostgreSQL 15, but the embedded database needs 18'],
  ['something else', { postgres: 'echo hello' }, 'holds PostgreSQL of an unknown version'],
])('a folder with %s is refused before a cluster is made', async (_, bodies, message) => {
  const cwd = folderWith();

  expect(await lockstep(['serve'], { cwd, env: { IDP_POSTGRES_BIN: scripts(bodies) } })).toEqual(failure(message));
  expect(existsSync(join(cwd, 'data/postgres'))).toBe(false);
});

test('the demo reads the variable too', async () => {
  const { code, stderr } = await lockstep(['demo'], {
    env: { IDP_POSTGRES_BIN: scripts({ postgres: version('17.2') }) },
  });

  expect([code, stderr]).toEqual([1, expect.stringContaining('IDP_POSTGRES_BIN holds PostgreSQL 17')]);
});
