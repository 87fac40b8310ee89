import { LIMITS } from '../../http/limits.js';
import { OAuthError } from '../../http/oauth.error.js';
import type { Parameters } from '../../http/parameters.js';

/** OpenID Connect Core §6 and §7.2.1. To ignore one of these would be to ignore whatever it demands. */
export function refuseRequestObjects(parameters: Parameters): void {
  for (const name of ['request', 'request_uri', 'registration']) {
    if (parameters.all(name, LIMITS.formBytes).length > 0) {
      throw new OAuthError(`${name}_not_supported`, `the ${name} parameter is not supported`);
    }
  }
}
