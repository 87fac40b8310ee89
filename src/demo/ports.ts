import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';

const HIGHEST_PORT = 65_535;

/** Hands out each port once: the one that is asked for if it is free, else any free one. */
export class Ports {
  private readonly given = new Set<number>();

  async take(preferred: number): Promise<number> {
    let port = preferred;
    while (port > HIGHEST_PORT || this.given.has(port) || !(await isFree(port))) port = await probe(0, '127.0.0.1');
    return this.insistOn(port);
  }

  insistOn(port: number): number {
    this.given.add(port);
    return port;
  }
}

/** A browser may look for `localhost` at either address, so no one else may be at either. */
async function isFree(port: number): Promise<boolean> {
  const failure = (host: string): Promise<string | undefined> =>
    probe(port, host).then(
      () => undefined,
      (error: NodeJS.ErrnoException) => error.code,
    );
  return (await failure('127.0.0.1')) === undefined && (await failure('::1')) !== 'EADDRINUSE';
}

async function probe(wanted: number, host: string): Promise<number> {
  const server = createServer().listen(wanted, host);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
