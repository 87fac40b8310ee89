import { once } from 'node:events';
import { afterAll, afterEach, describe, expect, test } from '@jest/globals';
import { getDataSourceToken } from '@nestjs/typeorm';
import { IDP_DATA_SOURCE } from '../../src/database/data-source-name.js';
import { DatabaseProxy } from '../support/database-proxy.js';
import { eventually } from '../support/eventually.js';
import { useLogouts } from '../support/logouts.js';
import { createDatabase, startProvider } from '../support/provider.js';

const databaseUrl = await createDatabase();
const proxy = await new DatabaseProxy().start(databaseUrl);
afterAll(() => proxy.stop());

// A prepared statement's text is sent only once, so the end is known by its reason.
const ENDING = ['user_logout', 'COMMIT'];

describe('when PostgreSQL goes away', () => {
  const world = useLogouts(undefined, { databaseUrl: proxy.url });
  const probe = async (name) => (await fetch(`${world.provider.url}/${name}`)).status;

  /** Restores the way to the database, and waits until the provider has dropped its dead connections. */
  async function recover() {
    proxy.restore();
    await eventually(async () => {
      expect([...proxy.links].filter(({ frozen, client }) => frozen && client.readable)).toEqual([]);
      expect(await probe('readyz')).toBe(200);
    }, 60);
  }
  afterEach(recover);

  function expectNoSuccess(page) {
    expect(page.status).toBe(503);
    expect(page.text).not.toMatch(/signed out/);
    expect(page.headers.getSetCookie()).toEqual([]);
  }

  test.each(['cut', 'freeze'])('after a %s requests get 503, and all works again by itself', async (fault) => {
    const session = await world.signIn();
    const [[wiki], [tokens]] = [session.apps, session.tokens];
    proxy[fault]();

    const [logout, ...others] = await Promise.all([
      session.logOut({ post_logout_redirect_uri: 'https://wiki.example/bye' }),
      wiki.refresh(tokens.refresh_token),
      wiki.userinfo(tokens.access_token),
      wiki.call('introspect', { token: tokens.access_token }),
      world.admin().call('DELETE', `/acme/users/${session.person.sub}/sessions`),
      fetch(`${world.provider.url}/readyz`),
    ]);
    expectNoSuccess(logout);
    for (const { status, headers } of others) expect([status, headers.get('retry-after')]).toEqual([503, '2']);
    expect(await probe('healthz')).toBe(200);

    await recover();
    await world.expectUntouched(session);
    await session.logOut();
    await world.expectTold(session, 'user_logout');
  });

  test('a logout whose commit never arrives claims nothing, ends nothing and tells no one', async () => {
    const session = await world.signIn();
    proxy.intercept(...ENDING).then(() => proxy.cut());
    expectNoSuccess(await session.logOut());
    await recover();
    await world.expectUntouched(session);
  });

  test('a logout whose commit is stored but not confirmed claims nothing, and is delivered all the same', async () => {
    const session = await world.signIn();
    proxy.intercept(...ENDING).then(async ({ link, pass }) => {
      link.freeze();
      pass();
      await once(link.server, 'data');
      proxy.cut();
    });
    expectNoSuccess(await session.logOut());
    await recover();
    await world.expectTold(session, 'user_logout');
  });

  test('an attempt that cannot be recorded is made again, with a new token', async () => {
    const session = await world.signIn(['wiki']);
    world.receiver.answers.wiki = (response) => {
      world.receiver.answers.wiki = 200;
      proxy.intercept('durationMs').then(() => proxy.cut());
      response.end();
    };
    // New connections prepare the statement anew, so its text passes the proxy.
    proxy.cut();
    await recover();
    await eventually(() => world.admin().delete(`/acme/users/${session.person.sub}/sessions`));
    await eventually(() => expect(proxy.state).toBe('cut'));
    await recover();

    world.clock.advance(15);
    await world.expectTold(session, 'admin');
    expect(new Set(world.receiver.tokensFor(session.sids[0]).map(({ claims }) => claims.jti)).size).toBe(2);
  });

  test('a connection that has gone silent is not given to the next query', async () => {
    const dataSource = world.provider.app.get(getDataSourceToken(IDP_DATA_SOURCE));
    proxy.intercept('into the void').then(({ link }) => link.freeze());
    await expect(dataSource.query(`SELECT 'into the void'`)).rejects.toThrow(/timeout/);
    expect(await dataSource.query('SELECT 1 AS one')).toEqual([{ one: 1 }]);
  });

  test("a replica that is cut off in the middle of an end does not keep the session's lock", async () => {
    const session = await world.signIn();
    const { clock, url } = world.provider;
    const second = await startProvider({ databaseUrl, clock, env: { IDP_PUBLIC_URL: url } });
    try {
      proxy.intercept(...ENDING).then(({ link }) => link.freeze());
      expectNoSuccess(await session.logOut());

      const atSecond = () => session.browser.open(session.logoutUrl().replace(url, second.url));
      await eventually(async () => expect((await atSecond()).text).toMatch(/You are signed out/), 40);
      await world.expectTold(session, 'user_logout');
    } finally {
      await second.stop();
    }
  });
});
