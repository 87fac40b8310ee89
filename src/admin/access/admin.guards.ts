import { type CanActivate, createParamDecorator, type ExecutionContext, Injectable } from '@nestjs/common';
import { accessRule } from '../../http/access-rule.js';
import { OAuthError } from '../../http/oauth.error.js';
import { requestOf, RequestValue } from '../../http/request-value.js';
import { noSuchTenant, TenantGuard } from '../../tenants/tenant.guard.js';
import { AdminAuthenticator, type Administrator } from './admin-authenticator.js';

const requestAdministrator = new RequestValue<Administrator>('an admin guard');

export const CurrentAdministrator = requestAdministrator.decorator();

/** Hands a route the caller's name for the audit trail. */
export const Actor = createParamDecorator(
  (_data: unknown, context: ExecutionContext) => requestAdministrator.of(requestOf(context)).actor,
);

/** Admits the root token alone. A module that uses it imports `AdminModule`. */
@Injectable()
export class RootTokenGuard implements CanActivate {
  constructor(private readonly authenticator: AdminAuthenticator) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    const administrator = await this.authenticator.authenticate(request);
    if (administrator.tenantId !== undefined) {
      throw new OAuthError('insufficient_scope', 'only the root token may do this', { status: 403 });
    }
    requestAdministrator.set(request, administrator);
    return true;
  }
}

/** Admits any admin token. To a tenant's token no other tenant exists: it is refused before anything is looked up. */
@Injectable()
class AdminTokenGuard implements CanActivate {
  constructor(private readonly authenticator: AdminAuthenticator) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    const administrator = await this.authenticator.authenticate(request);
    const { tenant } = request.params;
    if (administrator.tenantId !== undefined && tenant !== undefined && tenant !== administrator.tenantId) {
      throw noSuchTenant();
    }
    requestAdministrator.set(request, administrator);
    return true;
  }
}

export const ROOT_RULE = 'root token';

type Rule = MethodDecorator & ClassDecorator;

export const RootOnly = (): Rule => accessRule(ROOT_RULE, RootTokenGuard);
export const RootOnlyAtTenant = (): Rule => accessRule(ROOT_RULE, RootTokenGuard, TenantGuard);
export const AnyAdmin = (): Rule => accessRule('admin token', AdminTokenGuard);
export const TenantAdmin = (): Rule => accessRule("root or the tenant's token", AdminTokenGuard, TenantGuard);
