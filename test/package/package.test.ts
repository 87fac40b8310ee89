import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, jest, test } from '@jest/globals';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { PASSWORD, RelyingParty } from '../support/relying-party.js';
import { installIn, run, withServer } from './project.js';

jest.setTimeout(600_000);

const LOCKSTEP = 'node_modules/.bin/lockstep';
const scratch = mkdtempSync(join(tmpdir(), 'lockstep-package-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

let packing;
/** `npm pack` builds `dist` afresh. */
const pack = () =>
  (packing ??= run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch).then(() =>
    join(
      scratch,
      readdirSync(scratch).find((name) => name.endsWith('.tgz')),
    ),
  ));

/** A repository with the working tree's files, so that what is tested is not just what was last committed. */
async function gitUrl() {
  const repository = join(scratch, 'repository');
  const files = (await run('.', 'git', 'ls-files', '-z')).split('\0').filter((file) => existsSync(file));
  for (const file of files) cpSync(file, join(repository, file));
  const git = (...args) => run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '--message', 'The working tree');
  return `git+file://${repository}`;
}

test('the tarball holds the build, its views and the docs, and nothing else', async () => {
  const files = (await run('.', 'tar', '-tzf', await pack()))
    .replace(/^package\//gm, '')
    .split('\n')
    .filter(Boolean);
  const views = readdirSync('src', { recursive: true }).filter((file) => file.includes('/views/'));
  const needed = ['dist/main.js', 'dist/index.js', 'dist/index.d.ts', 'LICENSE', '.env.example', 'docs/extending.md'];
  expect(files).toEqual(expect.arrayContaining([...needed, ...views.map((view) => `dist/${view}`)]));
  const allowed = /^(dist\/.*(\.js|\.d\.ts|\/views\/.*)|docs\/.*|package\.json|README\.md|LICENSE|\.env\.example)$/;
  expect(files.filter((file) => !allowed.test(file))).toEqual([]);
});

describe.each([
  ['tarball', pack],
  ['git-url', gitUrl],
])('installed from a %s', (name, source) => {
  let project;
  beforeAll(async () => (project = await installIn(join(scratch, name), await source(), '@types/node@20')));

  test('lockstep serve runs on its embedded database', async () => {
    const code = await withServer(project, [LOCKSTEP, 'serve'], { ready: 'listening on' }, async (url) => {
      expect((await fetch(`${url}/readyz`)).status).toBe(200);
      expect((await fetch(`${url}/admin/docs`)).status).toBe(200);
    });
    expect(code).toBe(0);
  });

  test('lockstep demo runs, and its password signs in', async () => {
    const code = await withServer(project, [LOCKSTEP, 'demo'], { ready: 'The demo is running' }, async (_, output) => {
      const fact = (label) => new RegExp(`^ +${label} +(\\S+)$`, 'm').exec(output)[1];
      const browser = new Browser();
      const visit = async (opening) => {
        const page = await opening;
        return page.location ? visit(browser.open(page.location)) : page;
      };
      const form = await visit(browser.open(`${fact('Wiki')}acme/sign-in`));
      const home = await visit(browser.submit(form, { username: 'ana', password: fact('Password') }));
      expect([new URL(home.url).origin, home.text]).toEqual([
        new URL(fact('Wiki')).origin,
        expect.stringContaining('Ana'),
      ]);
    });
    expect(code).toBe(0);
  });
});

describe('the example host, built against the tarball', () => {
  const project = join(scratch, 'tarball');
  const calls = [];
  let accepting = false;
  const webhook = createServer(async (request, response) => {
    calls.push({ body: await json(request), accepted: accepting });
    response.writeHead(accepting ? 204 : 503).end();
  });
  beforeAll(async () => {
    cpSync('examples/host', join(project, 'host'), { recursive: true });
    await run(project, resolve('node_modules/.bin/tsc'), '-p', 'host');
    await once(webhook.listen(0, '127.0.0.1'), 'listening');
  });
  afterAll(() => webhook.close());

  const client = {
    client_id: 'wiki',
    client_secret: 'the secret of wiki',
    redirect_uris: ['http://localhost:4000/callback'],
  };
  function withHost(work) {
    const env = {
      ...{ IDP_CONFIG: 'host/config.yaml', WIKI_SECRET: client.client_secret, ANA_PASSWORD: PASSWORD },
      WEBHOOK_URL: `http://127.0.0.1:${webhook.address().port}`,
    };
    return withServer(project, [process.execPath, 'host/dist/main.js'], { ready: 'successfully started', env }, work);
  }

  test('adds a sign-in method and a claim, and a webhook that outlasts a failure and a restart', async () => {
    await withHost(async (url) => {
      const [wiki, laptop] = [new RelyingParty(`${url}/acme`, client), new Browser()];
      const issueCode = async () => JSON.parse((await laptop.post(`${wiki.issuer}/device-codes`, {})).html).code;
      const typeCode = async (code, phone = new Browser()) =>
        phone.submit(
          await phone.open(wiki.authorizeUrl({ scope: 'openid profile' })),
          { code },
          { action: 'device-code' },
        );
      const { id_token } = await wiki.signIn(laptop);

      const code = await issueCode();
      expect((await wiki.finish(await typeCode(code))).claims).toMatchObject({ amr: ['otp'], department: 'research' });
      expect((await typeCode(code)).text).toContain('That code is wrong, used or too old.');

      const unused = await issueCode();
      await laptop.open(wiki.logoutUrl({ id_token_hint: id_token }));
      expect((await typeCode(unused)).text).toContain('That code is wrong, used or too old.');
      await eventually(() => expect(calls).not.toEqual([]));
    });

    accepting = true;
    await withHost(() => eventually(() => expect(calls.at(-1).accepted).toBe(true)));
    expect(calls.at(-1).body).toEqual({ ...calls[0].body, tenant: 'acme', reason: 'user_logout' });
  });
});
