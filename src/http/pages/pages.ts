import { Injectable } from '@nestjs/common';
import type { Response } from 'express';
import helmet from 'helmet';
import { IdpConfig } from '../../config/idp-config.js';
import { RequestValue } from '../request-value.js';
import { Catalogues } from './catalogues.js';
import { PAGE_MESSAGES } from './page.messages.js';
import { type InlineAsset, View } from './view.js';

/** Whose page it is. */
export interface Brand {
  name: string;
}

export const requestBrand = new RequestValue<Brand>('TenantGuard');

export interface PageOptions {
  /** A message key. */
  title: string;
  status?: number;
  uiLocales?: readonly string[];
  /**
   * Posting the page's form may end at an application. Browsers hold every redirect after a post to `form-action`,
   * the application's own included, so such a page cannot have that directive.
   */
  formLeaves?: boolean;
  /** CSP directives that replace the strict defaults, such as `frame-src`. */
  allow?: Record<string, readonly string[]>;
}

interface Layout {
  locale: string;
  title: string;
  brand: Brand;
  body: string;
  styles: InlineAsset[];
  script: InlineAsset | undefined;
}

const LAYOUT = new View<Layout>(import.meta.url, 'layout');
const UNBRANDED: Brand = { name: 'Lockstep' };

/** Sends a view inside the one layout, under a CSP that admits that page's own script and styles and nothing else. */
@Injectable()
export class Pages {
  private readonly addStandardHeaders: ReturnType<typeof helmet>;

  constructor(
    private readonly catalogues: Catalogues,
    config: IdpConfig,
  ) {
    catalogues.add(PAGE_MESSAGES);
    this.addStandardHeaders = helmet({
      contentSecurityPolicy: false,
      xFrameOptions: false,
      // Applications that sign in through a pop-up need its `opener`.
      crossOriginOpenerPolicy: false,
      crossOriginResourcePolicy: false,
      // Under `no-referrer` a form's own posts would say `Origin: null`.
      referrerPolicy: { policy: 'same-origin' },
      strictTransportSecurity: config.isHttps && { includeSubDomains: false },
    });
  }

  send<Data extends object>(response: Response, view: View<Data>, data: Data, options: PageOptions): void {
    const locale = this.catalogues.choose(response.req, options.uiLocales);
    const t = this.catalogues.translator(locale);
    const styles = [LAYOUT.style, view.style].filter((style) => style !== undefined);
    const brand = requestBrand.find(response.req) ?? UNBRANDED;
    const body = view.render(data, t);
    const html = LAYOUT.render({ locale, title: t(options.title), brand, body, styles, script: view.script }, t);

    this.addStandardHeaders(response.req, response, () => {});
    if (!options.allow?.['frame-ancestors']) response.setHeader('X-Frame-Options', 'DENY');
    response.writeHead(options.status ?? 200, {
      'Content-Type': 'text/html; charset=utf-8',
      'Content-Length': Buffer.byteLength(html),
      'Content-Language': locale,
      'Cache-Control': 'no-store',
      'Content-Security-Policy': contentSecurityPolicy(styles, view.script, options),
    });
    response.end(html);
  }
}

function contentSecurityPolicy(styles: InlineAsset[], script: InlineAsset | undefined, options: PageOptions): string {
  const directives = {
    'default-src': ["'none'"],
    'base-uri': ["'none'"],
    'frame-ancestors': ["'none'"],
    'img-src': ['data:'],
    'style-src': styles.map((style) => style.cspSource),
    ...(script && { 'script-src': [script.cspSource] }),
    ...(!options.formLeaves && { 'form-action': ["'self'"] }),
    ...options.allow,
  };
  return Object.entries(directives)
    .map(([name, sources]) => `${name} ${[...new Set(sources)].join(' ') || "'none'"}`)
    .join('; ');
}
