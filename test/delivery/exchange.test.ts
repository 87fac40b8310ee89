import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { getEventListeners, once } from 'node:events';
import { expect, test } from '@jest/globals';
import { UnsecuredJWT } from 'jose';
import { DefaultBackChannelLogoutService } from '../../src/index.js';
import { eventually } from '../support/eventually.js';
import { StoppedClock, useLogouts } from '../support/logouts.js';
import { tenant } from '../support/world.js';

const world = useLogouts((receiver) => [tenant('acme', receiver, { logout: { wait_ms: 0 } })], {
  clock: new StoppedClock(),
});

test('a redirect is not followed', async () => {
  const session = await world.signIn([await world.newApp('moved')]);
  world.receiver.answers.moved = (response) => response.writeHead(307, { Location: '/elsewhere' }).end();
  await session.logOut();
  expect(await session.afterAttempts(1)).toMatchObject({ status: 'pending', last_error: 'the receiver answered 307' });
  expect(world.receiver.tokensFor(session.sids[0]).map(({ url }) => url)).toEqual(['/moved']);
});

test.each([
  ['switches protocols', 'HTTP/1.1 101 Go\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n', 'closed without an answer'],
  ['does not speak HTTP', 'hello\r\n', 'Parse Error'],
  ['hangs up', '', 'socket hang up'],
])('a receiver that %s has failed an attempt', async (_name, answer, cause) => {
  const session = await world.signIn([await world.newApp(`odd${answer.length}`)]);
  world.receiver.answers[`odd${answer.length}`] = ({ socket }) => socket.end(answer);
  await session.logOut();
  expect(await session.afterAttempts(1)).toMatchObject({
    status: 'pending',
    last_error: expect.stringContaining(cause),
  });
});

test('a receiver may send an interim answer first, asked for or not', async () => {
  const session = await world.signIn([await world.newApp('eager')]);
  world.receiver.answers.eager = (response) => {
    response.writeContinue();
    response.writeEarlyHints({ link: '</style.css>; rel=preload' });
    response.end();
  };
  await session.logOut();
  expect(await session.afterAttempts(1)).toMatchObject({ status: 'delivered' });
});

test('a status counts although its body is cut short', async () => {
  const session = await world.signIn([await world.newApp('abrupt')]);
  world.receiver.answers.abrupt = ({ socket }) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\nhalf');
  await session.logOut();
  expect(await session.afterAttempts(1)).toMatchObject({ status: 'delivered' });
});

test("one connection carries one logout after another, each with the URI's host and port", async () => {
  const [app, sockets] = [await world.newApp('steady'), new Set()];
  world.receiver.answers.steady = (response, { headers }) => {
    sockets.add(response.socket);
    response.writeHead(`http://${headers.host}` === world.receiver.url ? 200 : 421).end('thanks');
  };
  for (let turn = 0; turn < 3; turn++) {
    const session = await world.signIn([app]);
    await session.logOut();
    expect(await session.afterAttempts(1)).toMatchObject({ status: 'delivered' });
  }
  expect(sockets.size).toBe(1);
});

test('the notifier sends nothing once its signal has aborted, and leaves no listener on one that has not', async () => {
  const notifier = world.provider.app.get(DefaultBackChannelLogoutService);
  const token = new UnsecuredJWT({ sid: 'direct' }).encode();
  const send = (signal) => notifier.sendLogoutToken(world.receiver.url, token, signal);
  expect(await send(AbortSignal.abort())).toEqual({ error: 'the request was broken off' });

  const { signal } = new AbortController();
  expect(await send(signal)).toEqual({ status: 200 });
  expect(getEventListeners(signal, 'abort')).toEqual([]);
  expect(world.receiver.tokensFor('direct')).toHaveLength(1);
});

test('an error on a socket whose answer is whole does not end the process', async () => {
  const session = await world.signIn([await world.newApp('brief')]);
  // Node does not keep a socket for so short a time, and then has no listener of its own on it.
  world.receiver.answers.brief = (response) => response.writeHead(200, { 'Keep-Alive': 'timeout=1' }).end();
  const sockets = [];
  const note = ({ request }) => request.path === '/brief' && sockets.push(request.socket);
  subscribe('http.client.response.finish', note);
  await session.logOut();
  await world.expectTold(session, 'user_logout').finally(() => unsubscribe('http.client.response.finish', note));

  expect(sockets).toHaveLength(1);
  expect(() => sockets[0].emit('error', new Error('bad record mac'))).not.toThrow();
});

test('a token for an https URI is not sent in the clear', async () => {
  const backchannel_logout_uri = world.receiver.url.replace('http:', 'https:');
  const session = await world.signIn([await world.newApp('plain', { backchannel_logout_uri })]);
  await session.logOut();
  expect(await session.afterAttempts(1)).toMatchObject({
    status: 'pending',
    last_error: expect.stringContaining('SSL'),
  });
  expect(world.receiver.tokensFor(session.sids[0])).toEqual([]);
});

test('a flood of an answer is cut off by its size, and its status counts', async () => {
  const session = await world.signIn(['wiki']);
  const chunk = Buffer.alloc(64 * 1024);
  let [sent, closed] = [0, undefined];
  world.receiver.answers.wiki = (response) => {
    const flood = () => response.write(chunk, (error) => error || (++sent < 1024 && flood()));
    closed = once(response, 'close');
    flood();
  };
  await session.logOut();
  expect(await session.afterAttempts(1)).toMatchObject({ status: 'delivered' });
  await closed;
  expect(sent).toBeLessThan(1024);
});

test('no answer, endless headers and an endless body are all cut off after 10 s', async () => {
  const drip = (socket, opening) => {
    socket.write(opening);
    const timer = setInterval(() => socket.write('a'), 200);
    socket.on('close', () => clearInterval(timer));
  };
  const answers = {
    silent: () => {},
    headers: ({ socket }) => drip(socket, 'HTTP/1.1 200 OK\r\nX-Slow: '),
    body: ({ socket }) => drip(socket, 'HTTP/1.1 200 OK\r\nContent-Length: 9999\r\n\r\n'),
  };
  const sockets = [];
  for (const [id, answer] of Object.entries(answers)) {
    world.receiver.answers[id] = (response) => sockets.push(response.socket) && answer(response);
  }
  const session = await world.signIn(await Promise.all(Object.keys(answers).map((id) => world.newApp(id))));
  await session.logOut();

  await eventually(async () => {
    const outcomes = (await session.deliveries()).map((each) => [each.client_id, each.last_error ?? each.status]);
    const late = 'no answer within 10 s';
    expect(Object.fromEntries(outcomes)).toEqual({ silent: late, headers: late, body: 'delivered' });
    expect(sockets.map(({ destroyed }) => destroyed)).toEqual([true, true, true]);
  }, 40);
});
