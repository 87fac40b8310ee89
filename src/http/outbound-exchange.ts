import { type ClientRequest, request as httpRequest, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { AxiosRequestConfig, AxiosResponse } from 'axios';
import { withoutBrackets } from '../config/network-addresses.js';
import type { OutboundGuard } from './outbound-guard.js';

/** An answer's body, or why there is none. */
export type OutboundBody = Buffer | Error;

type Answer = Pick<AxiosResponse<OutboundBody>, 'status' | 'headers' | 'data'>;

export const TIMEOUT_MS = 10_000;
export const MAX_ANSWER_BYTES = 64 * 1024;
const BROKEN_OFF = 'the request was broken off';

/**
 * One request, whose body is text, and its answer, whatever the status. `timeout` is on the whole exchange, so a server
 * cannot stretch it by answering a byte at a time. A status counts even if its body is late, broken or longer than
 * `maxContentLength`.
 */
export function exchange(guard: OutboundGuard, config: AxiosRequestConfig): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const { signal, timeout = TIMEOUT_MS, maxContentLength = MAX_ANSWER_BYTES } = config;
    if (signal?.aborted) throw new Error(BROKEN_OFF);
    const request = open(guard, config);
    const chunks: Buffer[] = [];
    let answer: IncomingMessage | undefined;
    let isCutOff = false;
    let failure: Error | undefined;
    const cutOff = (cause: string): void => {
      isCutOff = true;
      failure ??= new Error(cause);
      request.destroy();
    };
    const abort = (): void => cutOff(BROKEN_OFF);
    const timer = setTimeout(cutOff, timeout, `no answer within ${timeout / 1000} s`);
    signal?.addEventListener?.('abort', abort);

    request.on('response', (response) => {
      let bytes = 0;
      answer = response.on('data', (chunk: Buffer) => {
        if ((bytes += chunk.length) <= maxContentLength) chunks.push(chunk);
        else cutOff(`the answer is longer than ${maxContentLength} bytes`);
      });
    });
    request.on('error', (error) => (failure ??= error));
    request.on('close', () => {
      clearTimeout(timer);
      signal?.removeEventListener?.('abort', abort);
      // Node closes without an error when the answer is a switch of protocols.
      if (!answer) return reject(failure ?? new Error('the connection was closed without an answer'));
      const { statusCode: status = 0, headers, complete } = answer;
      const data = complete && !isCutOff ? Buffer.concat(chunks) : (failure ?? new Error('the answer was cut short'));
      resolve({ status, headers: headers as Answer['headers'], data });
    });
    request.end(config.data);
  });
}

/** Given the URL itself, Node.js 20 makes options of it that slow the whole request by a quarter. */
function open(guard: OutboundGuard, config: AxiosRequestConfig): ClientRequest {
  const url = new URL(config.url ?? '');
  const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)({
    agent: guard.agentFor(url),
    protocol: url.protocol,
    host: withoutBrackets(url.hostname),
    port: url.port,
    path: url.pathname + url.search,
    method: config.method,
    headers: { 'User-Agent': 'lockstep', ...(config.headers as OutgoingHttpHeaders) },
  });
  return request.on('socket', (socket) => request.reusedSocket || socket.on('error', ignoreLateError));
}

/** Node stops listening to a socket once its answer is whole. A corrupt TLS record after that would end the process. */
function ignoreLateError(): void {}
