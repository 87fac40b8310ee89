import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { HttpService } from '@nestjs/axios';
import { Axios, type AxiosInstance, type AxiosResponse, type InternalAxiosRequestConfig } from 'axios';
import type { OutboundGuard } from './outbound-guard.js';

/**
 * The `HttpService` for URLs that tenants configure. Its adapter connects through the guard and knows no proxy, redirect
 * or compression, so no caller can leave one on. A request's body is text. Any status is an answer, whose body is a
 * stream that the caller must read or destroy.
 *
 * It is an `Axios` without defaults: the stock ones, with the stock adapter, double the cost of a request. Such an
 * instance has no bound methods, so call it through `axiosRef`.
 */
export function createOutboundClient(guard: OutboundGuard): HttpService {
  return new HttpService(new Axios({ adapter: (config) => exchange(guard, config) }) as AxiosInstance);
}

function exchange(guard: OutboundGuard, config: InternalAxiosRequestConfig): Promise<AxiosResponse<IncomingMessage>> {
  return new Promise((resolve, reject) => {
    const { method, signal } = config;
    const url = new URL(config.url ?? '');
    const headers = { 'User-Agent': 'lockstep', ...config.headers.toJSON(true) };
    const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
    let isAnswered = false;
    const request = send(url, { method, headers, agent: guard.agentFor(url) }, (data) => {
      isAnswered = true;
      const { statusCode: status = 0, statusMessage: statusText = '' } = data;
      resolve({ status, statusText, headers: data.headers as AxiosResponse['headers'], data, config });
    });
    const abort = (): void => void request.destroy();
    signal?.addEventListener?.('abort', abort);
    request.on('error', reject).on('close', () => {
      signal?.removeEventListener?.('abort', abort);
      // Node closes without an error when the answer is a switch of protocols.
      if (!isAnswered) reject(new Error('the connection was closed without an answer'));
    });
    request.on('socket', (socket) => request.reusedSocket || socket.on('error', ignoreLateError));
    request.end(config.data);
  });
}

/** Node stops listening to a socket once its answer is whole. A corrupt TLS record after that would end the process. */
function ignoreLateError(): void {}
