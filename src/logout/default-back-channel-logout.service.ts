import { randomUUID } from 'node:crypto';
import { HttpService } from '@nestjs/axios';
import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { Clock, epochSeconds } from '../config/clock.js';
import { MAX_ANSWER_BYTES, TIMEOUT_MS } from '../http/outbound-exchange.js';
import { describeOutboundFailure } from '../http/outbound-guard.js';
import { KeyService } from '../keys/key.service.js';
import type { Tenant } from '../tenants/tenant.js';
import {
  BackChannelLogoutService,
  type LogoutTokenSubject,
  type ReceiverAnswer,
} from './back-channel-logout.service.js';
import { MOST_IN_A_TURN } from './backlog-turns.js';
import { LOGOUT_EVENT, LOGOUT_TOKEN_SECONDS } from './logout-token.js';

const HEADERS = { 'Content-Type': 'application/x-www-form-urlencoded' };
/**
 * Signing shares libuv's threads with sign-ins. However many logouts are owed, an ID token waits behind only so many.
 * More would also let signing run ahead of sending, and keep the oldest logouts waiting. Fewer would keep backlogs waiting
 * here, while their leases run.
 */
const SIGNED_AT_ONCE = MOST_IN_A_TURN + 2;

@Injectable()
export class DefaultBackChannelLogoutService extends BackChannelLogoutService {
  private readonly inTurn = pLimit(SIGNED_AT_ONCE);

  constructor(
    private readonly http: HttpService,
    private readonly keys: KeyService,
    private readonly clock: Clock,
  ) {
    super();
  }

  /** OpenID Connect Back-Channel Logout §2.4 */
  encodeLogoutToken(tenant: Tenant, { clientId, sid, sub, alg, typ }: LogoutTokenSubject): Promise<string> {
    return this.inTurn(() => {
      const iat = epochSeconds(this.clock.now());
      const times = { iat, exp: iat + LOGOUT_TOKEN_SECONDS };
      const claims = { aud: clientId, ...times, jti: randomUUID(), sid, sub, events: { [LOGOUT_EVENT]: {} } };
      return this.keys.sign(tenant, alg, typ, claims);
    });
  }

  /** The status is the answer. The body is read only to keep the connection, which is dropped if there is too much. */
  async sendLogoutToken(uri: string, token: string, signal?: AbortSignal): Promise<ReceiverAnswer> {
    try {
      const { status, headers } = await this.http.axiosRef.request({
        method: 'post',
        url: uri,
        headers: HEADERS,
        data: `logout_token=${token}`,
        timeout: TIMEOUT_MS,
        maxContentLength: MAX_ANSWER_BYTES,
        signal,
      });
      return { status, retryAfter: headers['retry-after'] as string | undefined };
    } catch (error) {
      return { error: describeOutboundFailure(error) };
    }
  }
}
