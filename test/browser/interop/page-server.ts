import { once } from 'node:events';

/** Serves an Express application on the port of `url`. Gives the function that stops it. */
export async function servePages(app, url) {
  const server = app.listen(Number(new URL(url).port), '127.0.0.1');
  await once(server, 'listening');
  return async () => {
    const closed = once(server.close(), 'close');
    server.closeAllConnections();
    await closed;
  };
}
