import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { decodeJwt, decodeProtectedHeader } from 'jose';

/** Takes back-channel logouts on loopback, for any number of clients. */
export async function startReceiver() {
  const receiver = {
    /** Every request: `{ url, headers, token, header, claims }`. */
    received: [],
    /** By client id: a status, or a function of `(response, request)` that answers, or does not. 200 otherwise. */
    answers: {},
    tokensFor: (sid) => receiver.received.filter(({ claims }) => claims.sid === sid),
    async stop() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
  const server = createServer(async (request, response) => {
    const token = new URLSearchParams(await text(request).catch(() => '')).get('logout_token');
    if (!token) return void response.end();
    const { url, headers } = request;
    const logout = { url, headers, token, header: decodeProtectedHeader(token), claims: decodeJwt(token) };
    receiver.received.push(logout);
    const answer = receiver.answers[logout.claims.aud] ?? 200;
    if (typeof answer === 'function') answer(response, logout);
    else response.writeHead(answer).end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  receiver.url = `http://127.0.0.1:${server.address().port}`;
  return receiver;
}
