import { HttpService } from '@nestjs/axios';
import { Axios, type AxiosInstance, type AxiosRequestConfig } from 'axios';
import { exchange } from './outbound-exchange.js';
import type { OutboundGuard } from './outbound-guard.js';

/**
 * The `HttpService` for URLs that tenants configure. A request goes straight to `exchange`, through the guard. That knows
 * no proxy, redirect or compression, so no caller can leave one on. Nor does it run Axios's defaults, transformers and
 * interceptors, which slow every delivery even when there are none.
 *
 * Such an instance has no bound methods, so call it through `axiosRef`. Its `request` takes one config.
 */
export function createOutboundClient(guard: OutboundGuard): HttpService {
  const request = (config: AxiosRequestConfig): Promise<unknown> => exchange(guard, config);
  return new HttpService(Object.assign(new Axios(), { request }) as AxiosInstance);
}
