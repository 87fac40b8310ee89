import { Injectable } from '@nestjs/common';
import { ClientDirectory } from '../clients/client-directory.js';
import { Clock, secondsAfter } from '../config/clock.js';
import { Log } from '../config/log.js';
import { isDatabaseUnavailable } from '../database/database-errors.js';
import type { Tenant } from '../tenants/tenant.js';
import { BackChannelLogoutService, type ReceiverAnswer } from './back-channel-logout.service.js';
import { receiverOf } from './delivery.entity.js';
import type { AttemptRecord, LeasedDelivery } from './outbox.repository.js';
import { judge } from './retry-policy.js';

/** A host's notifier that never settles must not keep its place in the lane. This is within the lease. */
const NOTIFIER_LIMIT_MS = 12_000;

/** Makes one attempt at one delivery. */
@Injectable()
export class DeliverySender {
  constructor(
    private notifier: BackChannelLogoutService,
    private readonly clients: ClientDirectory,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  replaceNotifier(notifier: BackChannelLogoutService): void {
    this.notifier = notifier;
  }

  async attempt(tenant: Tenant, delivery: LeasedDelivery, signal: AbortSignal): Promise<AttemptRecord> {
    const at = this.clock.now();
    const started = performance.now();
    const answer = await this.prepare(tenant, delivery).then(
      ({ uri, token }) => this.send(uri, token, signal).catch((error) => this.unsent(tenant, delivery, error)),
      (error) => {
        // The provider's own outage is no attempt. A notifier's refused connection looks the same, and is one.
        if (isDatabaseUnavailable(error)) throw error;
        return this.unsent(tenant, delivery, error);
      },
    );
    const now = this.clock.now();
    const verdict = judge(delivery, answer, now);
    if (verdict.status === 'failed') {
      const fields = { tenant: tenant.id, client: delivery.clientId, delivery: delivery.id, cause: verdict.error };
      this.log.warn('a logout was given up; it can be replayed', fields);
    }
    return {
      id: delivery.id,
      sid: delivery.sid,
      lease: delivery.lease,
      at,
      durationMs: Math.round(performance.now() - started),
      deliveredAt: verdict.status === 'delivered' ? now : null,
      expiresAt: verdict.status === 'pending' ? null : secondsAfter(now, tenant.settings.audit.retention_seconds),
      ...verdict,
    };
  }

  /** The client's present settings win over the copy, so mending a wrong URI also mends what is owed. */
  private async prepare(tenant: Tenant, delivery: LeasedDelivery): Promise<{ uri: string; token: string }> {
    const { clientId, sid, sub } = delivery;
    const client = await this.clients.find(tenant, clientId);
    const { uri, alg, typ, includesSub } = (client && receiverOf(client)) ?? delivery.receiver;
    const token = await this.notifier.encodeLogoutToken(tenant, {
      clientId,
      sid,
      sub: includesSub ? sub : undefined,
      alg,
      typ,
    });
    return { uri, token };
  }

  private async send(uri: string, token: string, signal: AbortSignal): Promise<ReceiverAnswer> {
    if (signal.aborted) return { error: 'the service was stopping' };
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<ReceiverAnswer>((resolve) => {
      timer = setTimeout(resolve, NOTIFIER_LIMIT_MS, { error: 'the notifier did not finish in time' });
    });
    try {
      return await Promise.race([this.notifier.sendLogoutToken(uri, token, signal), overdue]);
    } finally {
      clearTimeout(timer);
    }
  }

  private unsent(tenant: Tenant, delivery: LeasedDelivery, error: unknown): ReceiverAnswer {
    this.log.error('a logout token could not be sent', error, { tenant: tenant.id, delivery: delivery.id });
    return { error: 'the token could not be sent; the cause is in the log' };
  }
}
