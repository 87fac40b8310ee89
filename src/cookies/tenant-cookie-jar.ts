import { parseCookie, stringifySetCookie } from 'cookie';
import type { Response } from 'express';
import type { Tenant } from '../tenants/tenant.js';

export interface CookieOptions {
  maxAge: number;
  httpOnly: boolean;
  sameSite: 'lax' | 'none';
}

/** Browsers keep no cookie for longer. */
export const LONGEST_MAX_AGE = 400 * 86_400;

/** Reads a request's cookies, and sets cookies on a tenant's path alone. */
export class TenantCookieJar {
  private readonly received: Record<string, string | undefined>;

  constructor(
    private readonly tenant: Tenant,
    private readonly response: Response,
  ) {
    this.received = parseCookie(response.req.headers.cookie ?? '');
  }

  get(name: string): string | undefined {
    return this.received[name] || undefined;
  }

  set(name: string, value: string, options: CookieOptions): void {
    // The trailing slash keeps `acme`'s cookies from `acme2`. Safari drops Secure cookies on http://localhost.
    const path = `${this.tenant.path}/`;
    const secure = this.tenant.issuer.startsWith('https:') || options.sameSite === 'none';
    this.response.appendHeader('Set-Cookie', stringifySetCookie({ name, value, path, secure, ...options }));
  }
}
