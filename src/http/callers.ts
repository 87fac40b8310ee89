import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import ipaddr from 'ipaddr.js';
import proxyAddress from 'proxy-addr';
import { IdpConfig } from '../config/idp-config.js';

const USER_AGENT_LENGTH = 512;

export interface Caller {
  ipAddress: string | null;
  userAgent: string | null;
}

/** Says who sent a request. `X-Forwarded-For` counts only from `IDP_TRUST_PROXY`, whatever a host application trusts. */
@Injectable()
export class Callers {
  private readonly isTrusted: (address: string, hop: number) => boolean;

  constructor(config: IdpConfig) {
    this.isTrusted = proxyAddress.compile(config.trustedProxies);
  }

  of(request: Request): Caller {
    // Some gateways append the port.
    const address = (proxyAddress(request, this.isTrusted) ?? '').replace(/^(?:\[(.+)\]|([\d.]+)):\d+$/, '$1$2');
    return {
      ipAddress: ipaddr.isValid(address) ? ipaddr.process(address).toString() : null,
      userAgent: request.headers['user-agent']?.slice(0, USER_AGENT_LENGTH) ?? null,
    };
  }
}
