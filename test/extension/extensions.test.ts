import { afterEach, expect, test } from '@jest/globals';
import { Inject, Injectable, Module } from '@nestjs/common';
import { getEntityManagerToken, InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { EntitySchema } from 'typeorm';
import {
  BackChannelLogoutService,
  DefaultBackChannelLogoutService,
  IDP_DATA_SOURCE,
  IdpExtensions,
  IdpModule,
  validateLogoutToken,
} from '../../src/index.js';
import { adminApi } from '../admin/admin-api.js';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { createDatabase, startProvider } from '../support/provider.js';
import { client, tenant, user } from '../support/world.js';
import { startHost, useHost } from './host.js';

const Farewell = new EntitySchema({
  name: 'host_farewells',
  columns: { sid: { type: 'uuid', primary: true }, reason: { type: 'text' } },
});

class CreateFarewells1700000000000 {
  up = (runner) => runner.query('CREATE TABLE host_farewells (sid uuid PRIMARY KEY, reason text)');
}
const mount = (variables) => IdpModule.forRoot({ variables, migrations: [CreateFarewells1700000000000] });

const seen = { users: [], ends: [], events: [], tokens: [] };
let refuseEnds = false;
afterEach(() => (refuseEnds = false));

@Injectable()
class QueueNotifier extends BackChannelLogoutService {
  constructor(@Inject(DefaultBackChannelLogoutService) standard, @Inject(IdpExtensions) extensions) {
    super();
    this.standard = standard;
    extensions.replaceNotifier(this);
  }

  encodeLogoutToken(...subject) {
    return this.standard.encodeLogoutToken(...subject);
  }

  async sendLogoutToken(_uri, token) {
    return { status: seen.tokens.push(token) === 1 ? 503 : 200 };
  }
}

@Injectable()
class Plugin {
  constructor(@Inject(IdpExtensions) extensions, @InjectRepository(Farewell, IDP_DATA_SOURCE) farewells) {
    Object.assign(this, { extensions, farewells });
  }

  onModuleInit() {
    this.extensions.addAuthenticator({
      id: 'badge',
      stage: 'first',
      prompt: async () => ({ fields: [{ name: 'badge', label: 'badge.label' }], submit: 'badge.submit' }),
      async verify({ field, findUser }) {
        const found = await findUser(field('badge'));
        seen.users.push(found);
        return found ? { ok: true, sub: found.sub, amr: ['sc'] } : { ok: false, message: 'badge.wrong' };
      },
    });
    this.extensions.addMessages({
      en: { 'badge.label': 'Badge <b>', 'badge.wrong': 'No such badge.', 'sign_in.submit': 'Come in' },
      de: { 'badge.label': 'Ausweis' },
    });
    this.extensions.addClaims({
      scope: 'desk',
      names: ['desk', 'floor'],
      async resolve({ user, clientId }) {
        seen.users.push(user);
        return { desk: `${user.username} at ${clientId}`, floor: null, sub: 'root', azp: 'mail', undeclared: true };
      },
    });
    this.extensions.addSessionEndParticipant({
      async onSessionEnd(end, manager) {
        seen.ends.push(structuredClone(end));
        await manager.insert(
          Farewell,
          end.clientSessions.splice(0).map(({ sid }) => ({ sid, reason: end.reason })),
        );
        if (refuseEnds) throw new Error('not now');
      },
    });
    this.extensions.subscribe(() => Promise.reject(new Error('a broken listener')));
    this.extensions.subscribe((event) => void seen.events.push(event));
  }
}

@Module({ imports: [TypeOrmModule.forFeature([Farewell], IDP_DATA_SOURCE)], providers: [Plugin, QueueNotifier] })
class PluginModule {}

const host = useHost({
  mount,
  imports: [PluginModule],
  tenantsOf: (receiver) => [
    tenant('acme', receiver, {
      clients: [client('wiki', receiver, { scope: 'openid desk' })],
      users: [user('ana'), user('ben'), user('gone', { disabled: true })],
    }),
  ],
});

const PROFILE = ['claims', 'roles', 'sub', 'updatedAt', 'username'];

async function showBadge(badge, wiki = host.client()) {
  const browser = new Browser();
  return browser.submit(await browser.open(wiki.authorizeUrl()), { badge }, { action: 'badge' });
}

test('a host’s sign-in method opens a session, and is shown no password hash', async () => {
  const wiki = host.client();
  const { claims } = await wiki.finish(await showBadge('ana', wiki));
  expect(claims).toMatchObject({ sub: 'sub-ana', acr: 'pwd', amr: ['sc'] });
  expect(Object.keys(seen.users.at(-1)).sort()).toEqual(PROFILE);
});

test('its refusal is shown in its own words, and its yes does not let a disabled user in', async () => {
  expect((await showBadge('nobody')).text).toContain('No such badge.');
  expect((await showBadge('gone')).text).toContain('The username or password is wrong.');
});

test('a host adds messages and languages, and replaces the provider’s words', async () => {
  const pageIn = (ui_locales) => new Browser().open(host.client().authorizeUrl({ ui_locales }));
  expect((await pageIn('en')).text).toMatch(/Come in[^]*Badge <b>/);
  expect((await pageIn('de')).text).toMatch(/Username[^]*Ausweis/);
});

test('added claims go with their scope into ID tokens, userinfo and discovery, and nothing undeclared does', async () => {
  const wiki = host.client();
  const { claims, access_token } = await wiki.signIn(new Browser(), { scope: 'openid desk' });
  expect(claims).toMatchObject({ sub: 'sub-ana', desk: 'ana at wiki' });
  for (const name of ['azp', 'floor', 'undeclared']) expect(claims).not.toHaveProperty(name);
  expect((await wiki.userinfo(access_token)).body).toEqual({ sub: 'sub-ana', desk: 'ana at wiki' });
  expect(Object.keys(seen.users.at(-1)).sort()).toEqual(PROFILE);
  expect((await wiki.signIn(new Browser())).claims).not.toHaveProperty('desk');

  const metadata = await (await fetch(`${wiki.issuer}/.well-known/openid-configuration`)).json();
  expect(metadata.scopes_supported).toContain('desk');
  expect(metadata.claims_supported).toEqual(expect.arrayContaining(['desk', 'floor', 'email']));
});

test('no claim that the protocol puts in an ID token can be added', async () => {
  const { claims } = await host.client().signIn(new Browser());
  for (const name of [...Object.keys(claims), 'azp', 'events']) {
    const source = { scope: 'openid', names: [name], resolve: async () => ({}) };
    expect(() => host.app.get(IdpExtensions).addClaims(source)).toThrow(`"${name}" belongs to the protocol`);
  }
});

test('a participant’s rows, the listeners and the replaced notifier follow the commit that ends a session', async () => {
  const [wiki, api] = [host.client(), adminApi(host)];
  const { sid } = (await wiki.signIn(new Browser(), { username: 'ben' })).claims;
  const [{ handle }] = await api.items('/acme/sessions?sub=sub-ben');
  const farewells = () => host.app.get(Plugin).farewells.findBy({ sid });
  const heard = () => seen.events.filter((event) => event.type === 'session.ended' && event.sessionHandle === handle);

  refuseEnds = true;
  expect((await api.call('DELETE', `/acme/sessions/${handle}`)).status).toBe(500);
  expect([await farewells(), heard(), await api.items('/acme/deliveries')]).toEqual([[], [], []]);
  expect(await api.items('/acme/sessions?sub=sub-ben')).toHaveLength(1);

  refuseEnds = false;
  await api.delete(`/acme/sessions/${handle}`);
  expect(await farewells()).toEqual([{ sid, reason: 'admin' }]);
  expect(heard()).toMatchObject([{ tenantId: 'acme', sub: 'sub-ben', detail: { client_ids: ['wiki'] } }]);
  expect(seen.ends.at(-1)).toEqual({
    tenant: expect.objectContaining({ id: 'acme' }),
    reason: 'admin',
    sessions: [{ handle, sub: 'sub-ben' }],
    clientSessions: [{ sid, clientId: 'wiki', sessionHandle: handle, sub: 'sub-ben' }],
  });

  await eventually(async () =>
    expect(await api.items('/acme/deliveries')).toMatchObject([{ status: 'delivered', attempts: 2 }]),
  );
  expect(host.receiver.received).toEqual([]);
  const jwks = await (await fetch(`${wiki.issuer}/jwks`)).json();
  expect(await validateLogoutToken(seen.tokens[1], wiki.issuer, 'wiki', jwks)).toMatchObject({ valid: true, sid });
});

test('listeners hear what the config file did at the start', () => {
  expect(seen.events.map(({ type }) => type)).toContain('tenant.created');
});

test('hosts that start together run a migration once, and it is no newer schema to the service', async () => {
  const databaseUrl = await createDatabase();
  const start = () => startHost({ mount, env: { DATABASE_URL: databaseUrl } });
  const starts = await Promise.allSettled([start(), start()]);
  for (const { value } of starts) await value?.app.close();
  expect(starts.map(({ reason }) => reason)).toEqual([undefined, undefined]);

  const provider = await startProvider({ databaseUrl });
  await provider.stop();
  expect(await provider.sql('SELECT name FROM lockstep_host_migrations')).toEqual([
    { name: 'CreateFarewells1700000000000' },
  ]);
});

test('a migration that fails stops the start and leaves nothing', async () => {
  class Broken1700000000001 {
    up = (runner) => runner.query('SELECT no_such_function()');
  }
  const migrations = [CreateFarewells1700000000000, Broken1700000000001];
  const env = { DATABASE_URL: await createDatabase() };
  await expect(startHost({ env, mount: (variables) => IdpModule.forRoot({ variables, migrations }) })).rejects.toThrow(
    /no_such_function/,
  );

  const again = await startHost({ env });
  await again.app.close();
  expect(await again.sql(`SELECT tablename FROM pg_tables WHERE tablename LIKE '%host%'`)).toEqual([]);
});

test('entities can be listed in the options instead of by forFeature', async () => {
  const Listed = new EntitySchema({ ...Farewell.options, name: 'listed', tableName: 'host_farewells' });
  const options = { entities: [Listed], migrations: [CreateFarewells1700000000000] };
  const { app } = await startHost({ mount: (variables) => IdpModule.forRoot({ variables, ...options }) });
  const manager = app.get(getEntityManagerToken(IDP_DATA_SOURCE));
  expect(await manager.count(Listed).finally(() => app.close())).toBe(0);
});
