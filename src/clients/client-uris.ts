import { isLoopbackHost } from '../config/network-addresses.js';

export const URI_LENGTH = 2000;

/** What every client URI must be. These end up in headers and in a CSP, so only a URI's own characters pass. */
export function absoluteUri(value: string): string | undefined {
  const url = URL.parse(value);
  if (!url) return 'must be an absolute URI';
  if (value.includes('#')) return 'must have no fragment';
  if (!/^[\w\-.~:/?[\]@!$&'()*+,;=%]+$/.test(value))
    return 'must have spaces and other such characters percent-encoded';
  if (url.username || url.password) return 'must have no credentials';
  if (!isWebScheme(url)) return undefined;
  if (!/^https?:\/\/[^/]/i.test(value)) return 'must be an absolute URI';
  return /^([\w.-]+|\[[\da-f:]+\])$/.test(url.hostname) ? undefined : 'must have a plain host name, without wildcards';
}

export function webUri(value: string): string | undefined {
  const problem = absoluteUri(value);
  if (problem) return problem;
  const { protocol, hostname } = new URL(value);
  const secure = protocol === 'https:' || (protocol === 'http:' && isLoopbackHost(hostname));
  return secure ? undefined : 'must be https, or http on loopback';
}

/** RFC 8252 §7.1: a private scheme is a reversed domain name. The dot also rules out `javascript:` and `data:`. */
export function nativeUri(value: string): string | undefined {
  if (new URL(value).protocol.includes('.') || !webUri(value)) return undefined;
  return 'must be https, http on loopback, or have a scheme such as com.example.app';
}

/** A private scheme has no origin. */
export function webOrigin(uri: string): string | undefined {
  const url = URL.parse(uri);
  return url && isWebScheme(url) ? url.origin : undefined;
}

/** Exact comparison (RFC 9700 §2.1), but for the port of a native client's loopback URI (RFC 8252 §7.3). */
export function matchesRegisteredUri(registered: readonly string[], given: string, native: boolean): boolean {
  if (registered.includes(given)) return true;
  const portless = native && URL.canParse(given) ? withoutLoopbackPort(given) : undefined;
  return portless !== undefined && registered.some((uri) => withoutLoopbackPort(uri) === portless);
}

function withoutLoopbackPort(uri: string): string | undefined {
  const parts = /^(http:\/\/(?:127\.0\.0\.1|\[::1\]|localhost))(?::\d{1,5})?([/?].*)?$/.exec(uri);
  return parts ? `${parts[1]}${parts[2] ?? ''}` : undefined;
}

function isWebScheme({ protocol }: URL): boolean {
  return protocol === 'https:' || protocol === 'http:';
}
