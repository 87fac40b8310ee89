import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';

/** Stands between a provider and the tests' PostgreSQL. It notes each statement, and stopping it is an outage. */
export async function startDatabaseRelay(databaseUrl) {
  const url = new URL(databaseUrl);
  const { hostname, port } = url;
  const statements = [];
  const sockets = new Set();
  const server = createServer((socket) => {
    sockets.add(socket.on('data', noteStatementsIn(statements)));
    pipeline(socket, connect(port, hostname), socket, () => sockets.delete(socket));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url.port = server.address().port;
  return {
    url: url.href,
    /** `{ name, text }`. Only a prepared statement has a name. */
    statements,
    async stop() {
      const closed = once(server.close(), 'close');
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

/** Each message of the wire protocol is a type, a length and a body, but for the first, which has no type. */
function noteStatementsIn(statements) {
  let unread = Buffer.from('\0');
  return (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    while (unread.length >= 5 && unread.length > unread.readInt32BE(1)) {
      const [type, end] = [String.fromCharCode(unread[0]), 1 + unread.readInt32BE(1)];
      const [first, second] = unread.toString('utf8', 5, end).split('\0');
      if (type === 'Q') statements.push({ name: '', text: first });
      if (type === 'P') statements.push({ name: first, text: second });
      unread = unread.subarray(end);
    }
  };
}
