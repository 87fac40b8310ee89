import { expect, test } from '@jest/globals';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { tenant, useWorld } from '../support/world.js';

const world = useWorld((receiver) => [tenant('acme', receiver), tenant('acme2', receiver)]);

test('one sign-in serves two applications, and one logout ends both and no other tenant', async () => {
  const [wiki, mail, elsewhere] = [world.app('wiki'), world.app('mail'), world.app('wiki', 'acme2')];
  const browser = new Browser();
  const atWiki = await wiki.signIn(browser);
  const atMail = await mail.finish(await browser.open(mail.authorizeUrl()));
  const atOther = await elsewhere.signIn(browser);
  expect(atMail.claims).toMatchObject({ sub: 'sub-ana', acr: 'pwd', amr: ['pwd'], auth_time: atWiki.claims.auth_time });
  expect((await mail.userinfo(atMail.access_token)).body).toEqual({ sub: 'sub-ana' });
  const refreshed = (await mail.refresh(atMail.refresh_token)).body;
  expect(await mail.introspect(refreshed.access_token)).toMatchObject({ active: true, sid: atMail.claims.sid });

  const page = await browser.open(wiki.logoutUrl({ id_token_hint: atWiki.id_token }));

  expect(page.text).toMatch(/You are signed out/);
  await eventually(() => {
    const told = world.receiver.received.map(({ claims }) => claims.sid);
    expect(told.sort()).toEqual([atWiki.claims.sid, atMail.claims.sid].sort());
  });
  expect(await mail.introspect(refreshed.access_token)).toEqual({ active: false });
  expect((await browser.open(mail.authorizeUrl({ prompt: 'none' }))).answer.error).toBe('login_required');
  expect((await elsewhere.userinfo(atOther.access_token)).status).toBe(200);
});
