import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** One connection through the proxy. */
class Link {
  frozen = false;

  constructor(client, server) {
    this.client = client;
    this.server = server;
  }

  /** From now on nothing passes, not even a close, as when a machine loses power. */
  freeze() {
    this.frozen = true;
  }

  cut() {
    this.client.destroy();
    this.server.destroy();
  }
}

/** Stands on loopback between the provider and a test's PostgreSQL, to cut or freeze their connections. */
export class DatabaseProxy {
  links = new Set();
  state = 'open';
  trap = undefined;

  async start(databaseUrl) {
    this.pointAt(databaseUrl);
    this.listener = createServer({ allowHalfOpen: true, noDelay: true }, (client) => this.accept(client));
    await once(this.listener.listen(0, '127.0.0.1'), 'listening');
    this.url = Object.assign(new URL(databaseUrl), { port: this.listener.address().port }).href;
    return this;
  }

  /** Where new connections lead. `undefined` turns them away. */
  pointAt(databaseUrl) {
    this.target = databaseUrl && new URL(databaseUrl);
  }

  cut() {
    this.state = 'cut';
    for (const link of this.links) link.cut();
  }

  freeze() {
    this.state = 'frozen';
    for (const link of this.links) link.freeze();
  }

  /** New connections work again. Those that were frozen stay so. */
  restore() {
    this.state = 'open';
  }

  /**
   * Waits for a connection to send each of the texts in turn, and holds the last back. Gives its link, and `pass`,
   * which sends what was held.
   */
  intercept(...texts) {
    return new Promise((resolve) => (this.trap = { texts, resolve, seen: new Map() }));
  }

  async stop() {
    this.cut();
    await once(this.listener.close(), 'close');
  }

  accept(client) {
    if (this.state === 'cut' || !this.target) return void client.destroy();
    const link = new Link(client, connect({ host: this.target.hostname, port: this.target.port, noDelay: true }));
    const { server } = link;
    this.links.add(link);
    if (this.state === 'frozen') link.freeze();
    client.on('data', (data) => link.frozen || this.isTrapped(link, data) || server.write(data));
    server.on('data', (data) => link.frozen || client.write(data));
    client.on('end', () => link.frozen || server.end());
    client.on('close', () => link.frozen || server.destroy());
    server.on('close', () => {
      if (link.frozen) return;
      client.end();
      this.links.delete(link);
    });
    for (const socket of [client, server]) socket.on('error', () => {});
  }

  isTrapped(link, data) {
    if (!this.trap) return false;
    const { texts, resolve, seen } = this.trap;
    const position = seen.get(link) ?? 0;
    if (!data.includes(texts[position])) return false;
    seen.set(link, position + 1);
    if (position + 1 < texts.length) return false;
    this.trap = undefined;
    resolve({ link, pass: () => link.server.write(data) });
    return true;
  }
}
