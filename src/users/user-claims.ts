import { Injectable } from '@nestjs/common';
import { epochSeconds } from '../config/clock.js';
import type { Tenant } from '../tenants/tenant.js';
import type { User } from './user.entity.js';

/** OpenID Connect Core §5.4, and `roles`. */
export const CLAIMS_BY_SCOPE: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    profile: [
      ...['name', 'family_name', 'given_name', 'middle_name', 'nickname', 'preferred_username', 'profile'],
      ...['picture', 'website', 'gender', 'birthdate', 'zoneinfo', 'locale', 'updated_at'],
    ],
    email: ['email', 'email_verified'],
    address: ['address'],
    phone: ['phone_number', 'phone_number_verified'],
    roles: ['roles'],
  }),
);

/** Roles that mean something to Lockstep itself. They never reach an application. */
const OWN_ROLE_PREFIX = 'lockstep:';

export type UserProfile = Pick<User, 'sub' | 'username' | 'claims' | 'roles' | 'updatedAt'>;

export interface ClaimsRequest {
  tenant: Tenant;
  clientId: string;
  scopes: readonly string[];
  user: UserProfile;
}

/** Says what an application may know about a user, for ID tokens and userinfo alike. */
@Injectable()
export class UserClaims {
  resolve({ scopes, user }: ClaimsRequest): Promise<Record<string, unknown>> {
    const known: Record<string, unknown> = {
      preferred_username: user.username,
      ...(user.claims.email && { email_verified: false }),
      ...(user.claims.phone_number && { phone_number_verified: false }),
      ...user.claims,
      updated_at: epochSeconds(user.updatedAt),
      roles: user.roles.filter((role) => !role.startsWith(OWN_ROLE_PREFIX)),
    };
    const names = scopes.flatMap((scope) => CLAIMS_BY_SCOPE.get(scope) ?? []).filter((name) => name in known);
    return Promise.resolve(Object.fromEntries(names.map((name) => [name, known[name]])));
  }
}
