import { readFileSync } from 'node:fs';
import { Browser } from '../support/browser.js';
import { RelyingParty } from '../support/relying-party.js';
import { folderWith, serve } from './command.js';

const readme = readFileSync('README.md', 'utf8');

test("with the README's file and variables, Ana signs in to the wiki and opens the console and her account", async () => {
  const cwd = folderWith({ 'lockstep.yaml': /```yaml\n(.*?)```/s.exec(readme)[1] });
  const assignments = /^(.+) npm start$/m.exec(readme)[1].split(' ');
  const env = Object.fromEntries(assignments.map((assignment) => assignment.split('=')));
  const service = await serve({ cwd, env });
  const issuer = `http://localhost:${new URL(service.url).port}/acme`;
  const wiki = new RelyingParty(issuer, {
    client_id: 'wiki',
    client_secret: env.WIKI_SECRET,
    redirect_uris: ['http://localhost:8080/callback'],
  });
  const browser = new Browser();

  expect((await wiki.signIn(browser, { password: env.ANA_PASSWORD })).claims).toMatchObject({
    iss: issuer,
    aud: 'wiki',
  });
  for (const url of [`${issuer}/console`, `${issuer}/account`]) {
    expect(await browser.open(url)).toMatchObject({ status: 200, url });
  }
  expect(await service.stop()).toMatchObject({ code: 0, stderr: '' });
});
