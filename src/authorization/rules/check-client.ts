import type { Client } from '../../clients/client.js';
import type { ClientDirectory } from '../../clients/client-directory.js';
import { OAuthError } from '../../http/oauth.error.js';
import type { Parameters } from '../../http/parameters.js';
import type { Tenant } from '../../tenants/tenant.js';

/** RFC 6749 §4.1.2.1 */
export async function checkClient(parameters: Parameters, tenant: Tenant, clients: ClientDirectory): Promise<Client> {
  const client = await clients.find(tenant, parameters.require('client_id'));
  if (!client) throw new OAuthError('invalid_client', 'client_id names no application that is registered here');
  return client;
}
