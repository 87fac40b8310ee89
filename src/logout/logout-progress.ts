import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Client } from '../clients/client.js';
import { ClientDirectory } from '../clients/client-directory.js';
import type { ClientSession } from '../sessions/client-session.entity.js';
import type { Tenant } from '../tenants/tenant.js';
import { AttemptRecorder } from './attempt-recorder.js';
import { type DeliveryStatus, receiverOf } from './delivery.entity.js';
import { type DeliveryState, OutboxRepository } from './outbox.repository.js';
import type { EndedSessions } from './status-links.js';

/** Another replica may make the attempt, and this one does not hear of that. */
const LOOK_AGAIN_MS = 100;

export interface ApplicationStatus {
  clientId: string;
  name: string;
  /** `browser`: it has only a front channel. `unreachable`: it has no channel at all. */
  status: DeliveryStatus | 'browser' | 'unreachable';
}

/** How far the news of a logout has got. */
@Injectable()
export class LogoutProgress {
  /** By `sid`: whom to tell when this replica has stored an attempt. */
  private readonly waiting = new Map<string, () => void>();

  constructor(
    private readonly outbox: OutboxRepository,
    private readonly clients: ClientDirectory,
    recorder: AttemptRecorder,
  ) {
    recorder.progress.on('recorded', (records) => {
      for (const { sid } of records) this.waiting.get(sid)?.();
    });
  }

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

  /** The ledger decides. What this replica hears of its own attempts only says when to read it again. */
  private async waitForAttempts(tenant: Tenant, ended: readonly ClientSession[]): Promise<DeliveryState[]> {
    const handles = [...new Set(ended.map(({ sessionHandle }) => sessionHandle))];
    const deadline = performance.now() + tenant.settings.logout.wait_ms;
    try {
      let heard = this.listenFor(ended);
      // Of two sessions, the one that ended first may have had its attempts already.
      let untried: { sid: string }[] = handles.length === 1 ? await this.withBackChannel(tenant, ended) : [];
      for (;;) {
        await Promise.race([
          Promise.all(untried.flatMap(({ sid }) => heard.get(sid) ?? [])),
          sleep(Math.min(LOOK_AGAIN_MS, Math.max(0, deadline - performance.now()))),
        ]);
        heard = this.listenFor(ended);
        const deliveries = (await this.outbox.findBySessions(tenant, handles)).filter(({ sid }) => heard.has(sid));
        untried = deliveries.filter(({ attempts }) => attempts === 0);
        if (untried.length === 0 || performance.now() >= deadline) return deliveries;
      }
    } finally {
      for (const { sid } of ended) this.waiting.delete(sid);
    }
  }

  private listenFor(ended: readonly ClientSession[]): Map<string, Promise<void>> {
    return new Map(ended.map(({ sid }) => [sid, new Promise<void>((resolve) => this.waiting.set(sid, resolve))]));
  }

  /** A guess from the cache, which spares a read of the ledger just when the first attempts need the database. */
  private async withBackChannel(tenant: Tenant, ended: readonly ClientSession[]): Promise<ClientSession[]> {
    const clients = await Promise.all(ended.map(({ clientId }) => this.clients.find(tenant, clientId)));
    return ended.filter((_, place) => clients[place] && receiverOf(clients[place]));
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
