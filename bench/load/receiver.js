import { once } from 'node:events';
import { createServer } from 'node:http';
import { check, claimsOf, verifySample } from './checks.js';

const EVENT = 'http://schemas.openid.net/event/backchannel-logout';
const STALL_MS = 60_000;

/** Every application's back channel, at `/{client_id}`. It leaves the client `hanging` unanswered until `release`. */
export class Receiver {
  /** By `sid`. */
  #expected = new Map();
  #held = [];
  #server = createServer({ keepAliveTimeout: 65_000 }, (request, response) => {
    let form = '';
    request.on('data', (bytes) => (form += bytes)).on('end', () => this.#take(request, form, response));
  });
  #stall;

  async listen() {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${this.#server.address().port}`;
    this.#stall = setTimeout(() => {
      const error = new Error(`${this.#expected.size} logouts are owed, and none has come for ${STALL_MS} ms`);
      for (const { reject } of this.#expected.values()) reject(error);
    }, STALL_MS);
  }

  /** Gives the time at which the right token came, for the session with these ID token claims. */
  told(service, { iss, aud, sub, sid }) {
    this.#stall.refresh();
    return new Promise((resolve, reject) => this.#expected.set(sid, { service, iss, aud, sub, resolve, reject }));
  }

  release() {
    for (const response of this.#held.splice(0)) response.end();
  }

  async close() {
    clearTimeout(this.#stall);
    const closed = once(this.#server.close(), 'close');
    this.#server.closeAllConnections();
    await closed;
  }

  #take({ url }, form, response) {
    const at = performance.now();
    if (!/^logout_token=[\w-]+\.[\w-]+\.[\w-]+$/.test(form)) return void response.writeHead(400).end();
    if (url === '/hanging') this.#held.push(response);
    else response.end();
    const token = form.slice('logout_token='.length);
    const claims = claimsOf(token);
    const expected = this.#expected.get(claims.sid);
    if (!expected) return;
    this.#expected.delete(claims.sid);
    this.#stall.refresh();
    checkToken(token, claims, url, expected).then(() => expected.resolve(at), expected.reject);
  }
}

async function checkToken(token, claims, url, { service, iss, aud, sub }) {
  const isRight = claims.iss === iss && claims.aud === aud && claims.sub === sub && claims.events?.[EVENT];
  check(isRight && url === `/${aud}`, 'the end of a session', claims);
  await verifySample(token, service, iss);
}
