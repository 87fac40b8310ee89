import { connect } from 'node:net';

/** Fails a request that gets no answer, and closes an idle socket before the server does. */
const SILENCE_MS = 30_000;

/**
 * HTTP/1.1 on one kept-alive loopback socket, one request at a time. The load shares its cores with what it measures,
 * so this parses only what it must. Text is Latin-1, in which a character is a byte.
 */
export class Connection {
  #socket;
  #received = '';
  #waiting;

  constructor(port) {
    this.port = port;
  }

  /** `headers` are lines that end in CRLF; `form` is encoded already. Gives `{ status, head, body }`. */
  send(method, path, headers = '', form = '') {
    const content = form && `Content-Type: application/x-www-form-urlencoded\r\nContent-Length: ${form.length}\r\n`;
    if (!this.#socket?.writable) this.#open();
    this.#socket
      .ref()
      .write(`${method} ${path} HTTP/1.1\r\nHost: 127.0.0.1:${this.port}\r\n${headers}${content}\r\n${form}`, 'latin1');
    return new Promise((resolve, reject) => (this.#waiting = { resolve, reject }));
  }

  #open() {
    const socket = (this.#socket = connect({ host: '127.0.0.1', port: this.port, noDelay: true, timeout: SILENCE_MS }));
    const fail = (error) => socket === this.#socket && this.#waiting.reject(error);
    this.#received = '';
    socket
      .on('data', (bytes) => this.#read(bytes.toString('latin1')))
      .on('timeout', () => socket.destroy(new Error(`No answer came in ${SILENCE_MS} ms`)))
      .on('error', fail)
      .on('close', () => fail(new Error('The server closed the connection')));
  }

  #read(text) {
    this.#received += text;
    const headEnd = this.#received.indexOf('\r\n\r\n');
    if (headEnd < 0) return;
    const head = this.#received.slice(0, headEnd);
    const body = wholeBody(head, this.#received.slice(headEnd + 4));
    if (body === undefined) return;
    this.#received = '';
    this.#socket.unref();
    this.#waiting.resolve({ status: Number(head.slice(9, 12)), head, body });
  }
}

function wholeBody(head, rest) {
  const length = /^content-length: (\d+)/im.exec(head);
  if (length) return rest.length >= Number(length[1]) ? rest : undefined;
  if (!/^transfer-encoding: chunked/im.test(head)) return '';
  let body = '';
  for (let at = 0; ;) {
    const start = rest.indexOf('\r\n', at) + 2;
    const size = parseInt(rest.slice(at, start), 16);
    if (start < 2 || rest.length < start + size + 2) return undefined;
    if (size === 0) return body;
    body += rest.slice(start, start + size);
    at = start + size + 2;
  }
}
