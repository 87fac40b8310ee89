import { randomUUID } from 'node:crypto';
import { afterEach, expect, jest } from '@jest/globals';
import { adminApi } from '../admin/admin-api.js';
import { Browser } from './browser.js';
import { eventually } from './eventually.js';
import { MovableClock } from './provider.js';
import { RelyingParty } from './relying-party.js';
import { client, user, useWorld } from './world.js';

/** Moves only when the test moves it, so no retry falls due by itself. */
export class StoppedClock extends MovableClock {
  start = Date.now();

  now() {
    return new Date(this.start + this.offsetMs);
  }
}

/** A world in which each test signs in users of its own, and so has its own part of the ledger. */
export function useLogouts(tenantsOf, options = {}) {
  const world = useWorld(tenantsOf, options);
  afterEach(() => {
    world.receiver.answers = {};
    jest.restoreAllMocks();
  });
  return Object.assign(world, {
    admin: () => adminApi(world.provider),

    async newUser(tenantId = 'acme') {
      const entry = user(randomUUID());
      await world.admin().post(`/${tenantId}/users`, entry);
      return entry;
    },

    /** A client that no config file holds, so that it can be changed and deleted. */
    async newApp(id, metadata, tenantId = 'acme') {
      const entry = client(id, world.receiver, metadata);
      await world.admin().post(`/${tenantId}/clients`, entry);
      return new RelyingParty(world.provider.issuer(tenantId), entry);
    },

    /** Signs a browser in to applications, given by id or as relying parties. */
    async signIn(parties = ['wiki', 'mail'], { tenantId = 'acme', person, browser = new Browser() } = {}) {
      const { username, sub } = person ?? (await world.newUser(tenantId));
      const apps = parties.map((each) => (typeof each === 'string' ? world.app(each, tenantId) : each));
      const tokens = [];
      for (const app of apps) tokens.push(await app.signIn(browser, { username }));
      const sids = tokens.map(({ claims }) => claims.sid);
      const logoutUrl = (parameters) => apps[0].logoutUrl({ id_token_hint: tokens[0].id_token, ...parameters });
      const deliveries = async () =>
        (await world.admin().items(`/${tenantId}/deliveries?sub=${sub}`)).filter(({ sid }) => sids.includes(sid));
      return {
        ...{ person: { username, sub }, browser, apps, tokens, sids, logoutUrl, deliveries },
        logOut: (parameters) => browser.open(logoutUrl(parameters)),
        isLive: async (app = apps[0]) => (await app.userinfo(tokens[apps.indexOf(app)].access_token)).status === 200,
        /** The first application's delivery, once this many attempts are in the ledger. */
        afterAttempts: (attempts) =>
          eventually(async () => {
            const delivery = (await deliveries()).find(({ sid }) => sid === sids[0]);
            expect(delivery?.attempts).toBe(attempts);
            return delivery;
          }),
      };
    },

    /** Waits until every application of the session has had its token, and the ledger says so and why. */
    expectTold: ({ sids, deliveries }, reason) =>
      eventually(async () => {
        expect(sids.filter((sid) => world.receiver.tokensFor(sid).length === 0)).toEqual([]);
        expect(await deliveries()).toMatchObject(sids.map(() => ({ status: 'delivered', reason })));
      }),

    async expectUntouched({ isLive, deliveries }) {
      expect(await isLive()).toBe(true);
      expect(await deliveries()).toEqual([]);
    },
  });
}
