import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import express from 'express';
import { freePort } from '../../support/free-port.js';
import { servePages } from './page-server.js';

const PACKAGE = dirname(createRequire(import.meta.url).resolve('oidc-client-ts/package.json'));

const html = (settings) => `<!doctype html>
<script src="/oidc-client-ts.js"></script>
<h1></h1>
<script type="module">
  const manager = (window.manager = new oidc.UserManager(${JSON.stringify(settings)}));
  const show = (text) => (document.querySelector('h1').textContent = text);
  const routes = {
    '/callback': async () => show('Signed in as ' + (await manager.signinRedirectCallback()).profile.email),
    '/silent': () => manager.signinSilentCallback(),
    '/bye': () => manager.signoutRedirectCallback().then(() => show('Signed out')),
  };
  routes[location.pathname]?.().catch((error) => show(error.message));
</script>`;

/** oidc-client-ts as a public client: on the provider's site, but another origin. Its page has `manager`. */
export async function singlePageApplication(id, metadata = {}) {
  const url = `http://127.0.0.1:${await freePort()}`;
  const client = {
    client_id: id,
    token_endpoint_auth_method: 'none',
    first_party: true,
    redirect_uris: [`${url}/callback`, `${url}/silent`],
    post_logout_redirect_uris: [`${url}/bye`],
    ...metadata,
  };
  const leaveBy = (method) => async (page) => {
    await page.goto(url);
    await page.evaluate(`void manager.${method}({ state: 'kept' })`);
  };
  let stopServer;
  return {
    client,
    signIn: leaveBy('signinRedirect'),
    signOut: leaveBy('signoutRedirect'),
    async start(issuer) {
      const settings = {
        authority: issuer,
        client_id: id,
        redirect_uri: `${url}/callback`,
        silent_redirect_uri: `${url}/silent`,
        post_logout_redirect_uri: `${url}/bye`,
        scope: 'openid email',
        loadUserInfo: true,
        revokeTokensOnSignout: true,
      };
      const app = express()
        .use(express.static(join(PACKAGE, 'dist/browser')))
        .use((_request, response) => response.send(html(settings)));
      stopServer = await servePages(app, url);
    },
    stop: () => stopServer?.(),
  };
}
