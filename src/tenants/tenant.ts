import type { TenantSettings } from '../config/tenant-settings.js';

/** What a repository needs to know of a tenant. */
export interface TenantRef {
  readonly id: string;
}

export interface Tenant extends TenantRef {
  readonly name: string;
  readonly issuer: string;
  /** The issuer's path, such as `/sso/acme`. */
  readonly path: string;
  readonly settings: TenantSettings;
  /** Deleted, and kept only until its applications have been told. */
  readonly removed: boolean;
}

const RESERVED_IDS = ['admin', 'healthz', 'readyz', 'metrics'];

export function tenantIdProblem(id: string): string | undefined {
  if (id.length > 63 || !/^[a-z0-9]+(-[a-z0-9]+)*$/.test(id)) {
    return 'must be at most 63 lower-case letters and digits, with single hyphens between them';
  }
  return RESERVED_IDS.includes(id) ? `must not be one of: ${RESERVED_IDS.join(', ')}` : undefined;
}
