import { afterAll, beforeAll } from '@jest/globals';
import { startProvider } from './provider.js';
import { startReceiver } from './receiver.js';
import { PASSWORD, RelyingParty } from './relying-party.js';

/** A first-party confidential client that refreshes and takes back-channel logouts at `receiver`. */
export function client(id, receiver, metadata = {}) {
  return {
    client_id: id,
    client_name: id[0].toUpperCase() + id.slice(1),
    client_secret: `the secret of ${id}`,
    first_party: true,
    grant_types: ['authorization_code', 'refresh_token'],
    redirect_uris: [`https://${id}.example/callback`],
    post_logout_redirect_uris: [`https://${id}.example/bye`],
    backchannel_logout_uri: `${receiver.url}/${id}`,
    ...metadata,
  };
}

export function user(username, fields = {}) {
  return { username, sub: `sub-${username}`, password: PASSWORD, ...fields };
}

/** A tenant with the clients `wiki` and `mail` and the users `ana` and `ben`, unless `fields` says otherwise. */
export function tenant(id, receiver, fields = {}) {
  return {
    id,
    clients: [client('wiki', receiver), client('mail', receiver)],
    users: [user('ana'), user('ben')],
    ...fields,
  };
}

/**
 * Runs a provider and a receiver for the tests of one file or `describe`. `tenantsOf(receiver)` gives the config file's
 * tenants. While they run, the result has `provider`, `receiver`, `clock` and `app(clientId, tenantId)`.
 */
export function useWorld(tenantsOf = (receiver) => [tenant('acme', receiver)], options = {}) {
  const world = {};
  beforeAll(async () => {
    world.receiver = await startReceiver();
    world.tenants = tenantsOf(world.receiver);
    world.provider = await startProvider({ tenants: world.tenants, ...options });
    world.clock = world.provider.clock;
  });
  afterAll(async () => {
    await world.provider?.stop();
    await world.receiver.stop();
  });
  world.app = (clientId = 'wiki', tenantId = 'acme') => {
    const entry = world.tenants.find(({ id }) => id === tenantId).clients.find((each) => each.client_id === clientId);
    return new RelyingParty(world.provider.issuer(tenantId), entry);
  };
  return world;
}
