import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import { PASSWORD } from '../support/relying-party.js';

/**
 * Where a browser lands when it leaves the provider. `url` is on the provider's site and `crossSiteUrl` on another.
 * `pages` gives a body by path. A path that begins with `/hang` is never answered.
 */
export function useSite(pages = {}) {
  const site = { visits: [], visitsTo: (path) => site.visits.filter((visit) => visit.path === path) };
  const server = createServer(async (request, response) => {
    const { pathname: path, searchParams } = new URL(request.url, site.url);
    const form = new URLSearchParams(await text(request).catch(() => ''));
    site.visits.push({ path, query: Object.fromEntries(searchParams), form: Object.fromEntries(form) });
    if (path.startsWith('/hang')) return;
    response.setHeader('Content-Type', path.endsWith('.js') ? 'text/javascript' : 'text/html');
    response.end(pages[path] ?? '<title>Application</title><h1>The application</h1>');
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    site.url = `http://127.0.0.1:${server.address().port}`;
    site.crossSiteUrl = `http://localhost:${server.address().port}`;
  });
  afterEach(() => void (site.visits = []));
  afterAll(() => server.close().closeAllConnections());
  /** The metadata of a client that lives here. */
  site.uris = (id) => ({
    redirect_uris: [`${site.crossSiteUrl}/${id}/callback`],
    post_logout_redirect_uris: [`${site.crossSiteUrl}/${id}/bye`],
  });
  return site;
}

/** Opens tabs that fail their test if a page throws, breaks its CSP or loads anything from beyond loopback. */
export function watchedTabs(chromium) {
  const faults = [];
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  return async (options) => {
    const page = await chromium.newPage(options);
    page
      .context()
      .on('weberror', (error) => faults.push(error.error().message))
      .on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()))
      .on(
        'request',
        (request) => /^http:\/\/(localhost|127\.0\.0\.1):/.test(request.url()) || faults.push(request.url()),
      );
    return page;
  };
}

export async function givePassword(page, username = 'ana', password = PASSWORD) {
  await page.fill('[name=username]', username);
  await page.fill('[name=password]', password);
  await page.click('form:has([name=password]) button');
}

/** Waits until the tab is at an application's redirect URI, and gives the parameters that it came with. */
export async function answerAt(page, app) {
  await page.waitForURL((url) => url.href.startsWith(app.redirectUri));
  return Object.fromEntries(new URL(page.url()).searchParams);
}

/** The whole flow, with a password only if one is asked for. Gives the tokens. */
export async function signIn(page, app, { username, ...parameters } = {}) {
  await page.goto(app.authorizeUrl(parameters));
  if (page.url().startsWith(app.issuer)) await givePassword(page, username);
  return app.finish({ answer: await answerAt(page, app) });
}
