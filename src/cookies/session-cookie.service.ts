import { Injectable } from '@nestjs/common';
import type { Response } from 'express';
import type { Tenant } from '../tenants/tenant.js';
import { IDENTITY_COOKIE, SESSION_COOKIE, type SessionCookieDelegate } from './session-cookie.delegate.js';
import { TenantCookieJar } from './tenant-cookie-jar.js';

@Injectable()
export class SessionCookieService {
  delegateFor(tenant: Tenant, response: Response): SessionCookieDelegate {
    const jar = new TenantCookieJar(tenant, response);
    const sameSite = tenant.settings.session.cookie_same_site;
    const setBoth = (identityToken: string, sessionHash: string, maxAge: number): void => {
      jar.set(IDENTITY_COOKIE, identityToken, { maxAge, sameSite, httpOnly: true });
      jar.set(SESSION_COOKIE, sessionHash, { maxAge, sameSite, httpOnly: false });
    };
    return {
      setSessionCookies: setBoth,
      getIdentityToken: () => jar.get(IDENTITY_COOKIE),
      getSessionHash: () => jar.get(SESSION_COOKIE),
      clearSessionCookies: () => setBoth('', '', 0),
    };
  }
}
