import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Client } from '../clients/client.js';
import { ClientDirectory } from '../clients/client-directory.js';
import type { ClientSession } from '../sessions/client-session.entity.js';
import type { Tenant } from '../tenants/tenant.js';
import type { Delivery, DeliveryStatus } from './delivery.entity.js';
import { DeliveryDispatcher } from './delivery-dispatcher.js';
import { OutboxRepository } from './outbox.repository.js';
import type { EndedSessions } from './status-links.js';

/** Another replica may make the attempt, and this one does not hear of that. */
const LOOK_AGAIN_MS = 100;
/** Reading again for every attempt that this replica records would cost more than the sending does. */
const LEAST_PAUSE_MS = 5;

export interface ApplicationStatus {
  clientId: string;
  name: string;
  /** `browser`: it has only a front channel. `unreachable`: it has no channel at all. */
  status: DeliveryStatus | 'browser' | 'unreachable';
}

/** How far the news of a logout has got. */
@Injectable()
export class LogoutProgress {
  constructor(
    private readonly outbox: OutboxRepository,
    private readonly dispatcher: DeliveryDispatcher,
    private readonly clients: ClientDirectory,
  ) {}

  /** Waits until each application has been tried once, or for `logout.wait_ms`, whichever comes first. */
  async afterFirstAttempts(tenant: Tenant, ended: readonly ClientSession[]): Promise<ApplicationStatus[]> {
    if (ended.length === 0) return [];
    const deliveries = await this.waitForAttempts(tenant, ended);
    const others = ended.filter(({ sid }) => !deliveries.some((delivery) => delivery.sid === sid));
    return this.describe(tenant, [...deliveries, ...others]);
  }

  async current(tenant: Tenant, { handles, otherClientIds }: EndedSessions): Promise<ApplicationStatus[]> {
    const deliveries = await this.outbox.findBySessions(tenant, handles);
    return this.describe(tenant, [...deliveries, ...otherClientIds.map((clientId) => ({ clientId }))]);
  }

  private async waitForAttempts(tenant: Tenant, ended: readonly ClientSession[]): Promise<Delivery[]> {
    const handles = [...new Set(ended.map(({ sessionHandle }) => sessionHandle))];
    const deadline = performance.now() + tenant.settings.logout.wait_ms;
    for (;;) {
      const left = Math.max(0, Math.ceil(deadline - performance.now()));
      const signal = AbortSignal.timeout(Math.min(LOOK_AGAIN_MS, left));
      const news = once(this.dispatcher.progress, 'recorded', { signal }).catch(() => {});
      const all = await this.outbox.findBySessions(tenant, handles);
      const deliveries = all.filter(({ sid }) => ended.some((each) => each.sid === sid));
      if (left === 0 || deliveries.every(({ attempts }) => attempts > 0)) return deliveries;
      await Promise.all([news, sleep(LEAST_PAUSE_MS)]);
    }
  }

  private async describe(
    tenant: Tenant,
    parts: { clientId: string; status?: DeliveryStatus }[],
  ): Promise<ApplicationStatus[]> {
    const described = parts.map(async ({ clientId, status }) => {
      const client = await this.clients.find(tenant, clientId);
      return { clientId, name: client?.name ?? clientId, status: status ?? withoutBackChannel(client) };
    });
    return (await Promise.all(described)).sort((one, other) => one.name.localeCompare(other.name));
  }
}

function withoutBackChannel(client: Client | undefined): ApplicationStatus['status'] {
  return client?.metadata.frontchannel_logout_uri === undefined ? 'unreachable' : 'browser';
}
