import { fileURLToPath } from 'node:url';
import { freePort } from '../../support/free-port.js';
import { startServerProcess } from './server-process.js';

const SERVER = fileURLToPath(new URL('express-server.js', import.meta.url));

/** express-openid-connect, in a process of its own: it `require`s ES modules, which Jest's loader cannot. */
export async function expressApplication() {
  const url = `http://localhost:${await freePort()}`;
  const client = {
    client_id: 'express',
    client_secret: 'a+b%c:d e/the secret of express',
    first_party: true,
    redirect_uris: [`${url}/callback`],
    post_logout_redirect_uris: [`${url}/bye`],
    backchannel_logout_uri: `${url}/backchannel-logout`,
    logout_token_includes_sub: false,
  };
  let stopServer;
  return {
    client,
    privateUrl: `${url}/private`,
    signIn: (page) => page.goto(`${url}/private`),
    signOut: (page) => page.goto(`${url}/logout`),
    async start(issuer) {
      const env = {
        ISSUER_BASE_URL: issuer,
        BASE_URL: url,
        CLIENT_ID: client.client_id,
        CLIENT_SECRET: client.client_secret,
        SECRET: 'a cookie secret for this test alone',
      };
      stopServer = await startServerProcess(process.execPath, [SERVER], `${url}/bye`, { env });
    },
    stop: () => stopServer?.(),
  };
}
