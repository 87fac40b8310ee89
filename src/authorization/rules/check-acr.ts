import type { Client } from '../../clients/client.js';
import { type Acr, ACR_VALUES } from '../../config/tenant-settings.js';
import type { Parameters } from '../../http/parameters.js';
import type { Tenant } from '../../tenants/tenant.js';

/** Of the known `acr_values` any will do, so the weakest is what is asked. It cannot go below either floor. */
export function checkAcr(parameters: Parameters, client: Client, tenant: Tenant): Acr {
  const values = parameters.list('acr_values');
  const asked = ACR_VALUES.find((acr) => values.includes(acr));
  return [asked, client.metadata.minimum_acr, tenant.settings.session.minimum_acr].includes('mfa') ? 'mfa' : 'pwd';
}
