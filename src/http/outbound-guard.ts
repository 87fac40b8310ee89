import { lookup } from 'node:dns';
import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import type { AxiosRequestConfig } from 'axios';
import { RequestFilteringHttpAgent, RequestFilteringHttpsAgent } from 'request-filtering-agent';
import { IdpConfig } from '../config/idp-config.js';
import { isAddressOrRange, withoutBrackets } from '../config/network-addresses.js';

/** Injected, so that tests can say where a name leads. */
@Injectable()
export class HostResolver {
  readonly lookup: LookupFunction = lookup;
}

interface Agents {
  httpAgent: HttpAgent;
  httpsAgent: HttpsAgent;
}

/** Just under the five seconds after which Node's and Apache's servers close an idle connection. */
const IDLE_SOCKET_MS = 4000;

/**
 * Keeps URLs that tenants configure from reaching the network that the service runs in. The agents check each address
 * as they connect to it, so a name cannot pass a check and then resolve to somewhere else.
 */
@Injectable()
export class OutboundGuard implements OnApplicationShutdown {
  private readonly allowedNames: Set<string>;
  private readonly allowedRanges = new BlockList();
  private readonly filtering: Agents;
  private readonly trusting: Agents;

  constructor(config: IdpConfig, resolver: HostResolver) {
    const ranges = config.outboundAllow.filter(isAddressOrRange).map(asRange);
    const names = config.outboundAllow.filter((entry) => !isAddressOrRange(entry));
    this.allowedNames = new Set(names.map((name) => name.toLowerCase()));
    for (const range of ranges) {
      const [address = '', prefix] = range.split('/');
      this.allowedRanges.addSubnet(address, Number(prefix), familyOf(address));
    }
    const resolve: LookupFunction = (...question) => resolver.lookup(...question);
    const options = { keepAlive: true, timeout: IDLE_SOCKET_MS, lookup: resolve };
    this.trusting = { httpAgent: new HttpAgent(options), httpsAgent: new HttpsAgent(options) };
    this.filtering = {
      httpAgent: new RequestFilteringHttpAgent({ ...options, allowIPAddressList: ranges }),
      httpsAgent: new RequestFilteringHttpsAgent({ ...options, allowIPAddressList: ranges }),
    };
  }

  /** The options for every request to a tenant's URL. A proxy or a redirect would go around the check. */
  optionsFor(uri: string): AxiosRequestConfig {
    const agents = this.allowedNames.has(new URL(uri).hostname) ? this.trusting : this.filtering;
    return { ...agents, proxy: false, maxRedirects: 0, decompress: false };
  }

  /** Whether `IDP_OUTBOUND_ALLOW` names this host, or a range that holds it if it is an address. */
  lists(hostname: string): boolean {
    const host = withoutBrackets(hostname);
    return isIP(host) ? this.allowedRanges.check(host, familyOf(host)) : this.allowedNames.has(host);
  }

  onApplicationShutdown(): void {
    for (const { httpAgent, httpsAgent } of [this.filtering, this.trusting]) {
      httpAgent.destroy();
      httpsAgent.destroy();
    }
  }
}

/** Says why an outbound request failed, in words fit for the ledger. */
export function describeOutboundFailure(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  const refused = /^DNS lookup (\S+?)\(.* is not allowed/.exec(message)?.[1];
  if (refused) return `${refused} is not a public address; add it, or the host's name, to IDP_OUTBOUND_ALLOW`;
  return (message || code || 'the request failed').slice(0, 300);
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}

function asRange(entry: string): string {
  return entry.includes('/') ? entry : `${entry}/${isIP(entry) === 4 ? 32 : 128}`;
}
