import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from '@jest/globals';

export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
export const ASSERTION_TYPE = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

/** Sends exactly these bytes, which `fetch` would tidy. Gives the status, then the redirect, the JSON or the page. */
export async function sendRaw(provider, browser, method, path, { body, headers } = {}) {
  const cookie = browser.jar.getCookieStringSync(`${provider.issuer()}/`);
  const options = { method, path, headers: { cookie, ...(body && FORM), ...headers } };
  const [response] = await once(request(provider.url, options).end(body), 'response');
  const { location, 'content-type': type } = response.headers;
  const content = await text(response);
  expect(content).not.toMatch(/node_modules|\.[jt]s:\d/);
  if (location) return `${response.statusCode} ${decodeURIComponent(location)}`;
  const words = type?.includes('json') ? Object.values(JSON.parse(content)).join(' ') : content.split('<main')[1];
  return `${response.statusCode} ${words}`;
}
