import { createHash, randomBytes } from 'node:crypto';
import { decodeJwt } from 'jose';

export const PASSWORD = 'correct horse battery staple';

const random = () => randomBytes(32).toString('base64url');
const defined = (fields) => new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined));

/** A client's side of the protocol, with nothing hidden, so that a test can get any part of it wrong. */
export class RelyingParty {
  /** `client` is its entry in the config file. `via` is as for `Browser`. */
  constructor(issuer, client, via = (url) => url) {
    this.issuer = issuer;
    this.client = client;
    this.via = via;
    this.redirectUri = client.redirect_uris?.[0];
    this.verifier = random();
  }

  /** A parameter that is given as `undefined` is left out. */
  authorizeUrl(parameters = {}) {
    return `${this.issuer}/authorize?${defined({
      client_id: this.client.client_id,
      redirect_uri: this.redirectUri,
      response_type: 'code',
      scope: 'openid',
      state: 'the state',
      nonce: 'the nonce',
      code_challenge: createHash('sha256').update(this.verifier).digest('base64url'),
      code_challenge_method: 'S256',
      ...parameters,
    })}`;
  }

  logoutUrl(parameters = {}) {
    return `${this.issuer}/logout?${defined(parameters)}`;
  }

  /** Posts a form as this client, with its secret in the body. Gives `{ status, headers, body }`. */
  async call(endpoint, fields, headers = {}) {
    const { client_id, client_secret } = this.client;
    const body = defined({ client_id, client_secret, ...fields });
    const response = await fetch(this.via(`${this.issuer}/${endpoint}`), { method: 'POST', body, headers });
    return { status: response.status, headers: response.headers, body: await response.json() };
  }

  exchange(code, fields, headers) {
    const grant = { grant_type: 'authorization_code', redirect_uri: this.redirectUri, code_verifier: this.verifier };
    return this.call('token', { ...grant, code, ...fields }, headers);
  }

  refresh(refresh_token, fields) {
    return this.call('token', { grant_type: 'refresh_token', refresh_token, ...fields });
  }

  async introspect(token) {
    return (await this.call('introspect', { token })).body;
  }

  async userinfo(accessToken, headers) {
    const init = { headers: { authorization: `Bearer ${accessToken}`, ...headers } };
    const response = await fetch(this.via(`${this.issuer}/userinfo`), init);
    return { status: response.status, headers: response.headers, body: await response.json() };
  }

  /** Exchanges the code that a page redirects with. Gives the token response, with the ID token's `claims`. */
  async finish(page) {
    const { status, body } = await this.exchange(page.answer.code);
    if (status !== 200) throw new Error(`No tokens for ${JSON.stringify(page.answer)}: ${JSON.stringify(body)}`);
    return { ...body, claims: body.id_token && decodeJwt(body.id_token), answer: page.answer };
  }

  /** The whole flow. It gives a password only if one is asked for. */
  async signIn(browser, { username = 'ana', password = PASSWORD, ...parameters } = {}) {
    const page = await browser.open(this.authorizeUrl(parameters));
    return this.finish(page.location ? page : await browser.submit(page, { username, password }));
  }
}
