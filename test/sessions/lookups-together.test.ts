import { expect, jest, test } from '@jest/globals';
import { decodeJwt } from 'jose';
import { Database } from '../../src/database/database.js';
import { Browser } from '../support/browser.js';
import { useLogouts } from '../support/logouts.js';
import { tenant } from '../support/world.js';

const world = useLogouts((receiver) => [tenant('acme', receiver), tenant('globex', receiver)]);

/** The user whom a tenant takes this cookie for, or else its error. */
async function whoIs(app, cookie) {
  const { code, error } = (await new Browser({ headers: { cookie } }).open(app.authorizeUrl({ prompt: 'none' })))
    .answer;
  return error ?? decodeJwt((await app.exchange(code)).body.id_token).sub;
}

test('browsers whose cookies are looked up in one statement each get their own session', async () => {
  const sessions = await Promise.all(
    ['acme', 'acme', 'acme', 'globex'].map((tenantId) => world.signIn(['wiki'], { tenantId })),
  );
  const [first, second, ended, elsewhere] = sessions.map(({ browser, apps, person }) => ({
    cookie: browser.jar.getCookieStringSync(apps[0].authorizeUrl()),
    sub: person.sub,
  }));
  await sessions[2].logOut();
  const [acme, globex] = [world.app('wiki', 'acme'), world.app('wiki', 'globex')];
  const cases = [
    [acme, first.cookie, first.sub],
    [acme, ended.cookie, 'login_required'],
    [globex, first.cookie, 'login_required'],
    [acme, second.cookie, second.sub],
    [globex, elsewhere.cookie, elsewhere.sub],
    [acme, elsewhere.cookie, 'login_required'],
  ];
  const asked = Array(10).fill(cases).flat();
  const statements = jest.spyOn(world.provider.app.get(Database), 'run');
  // The first wave opens the connections, on which the second arrives together.
  for (let wave = 0; wave < 2; wave++) {
    const answers = await Promise.all(asked.map(([app, cookie]) => whoIs(app, cookie)));
    expect(answers).toEqual(asked.map(([, , answer]) => answer));
  }
  expect(Math.max(...statements.mock.calls.map(([, { idHashes = [] }]) => idHashes.length))).toBeGreaterThan(1);
});
