import type { EntityManager } from 'typeorm';
import type { EndReason } from '../sessions/session-end.js';
import type { Tenant } from '../tenants/tenant.js';

/** What one transaction ends for one reason. It may be a batch, of several users. */
export interface SessionEnd {
  tenant: Tenant;
  reason: EndReason;
  /** Empty when applications are signed out alone and single sign-on goes on. */
  sessions: { handle: string; sub: string }[];
  clientSessions: { sid: string; clientId: string; sessionHandle: string; sub: string }[];
}

/**
 * Takes part in the transaction that ends sessions: what it writes through `manager` is stored if and only if they end.
 * It should only write. If it throws, nothing ends; after a deadlock or a failed batch, it is called again.
 */
export interface SessionEndParticipant {
  onSessionEnd(end: SessionEnd, manager: EntityManager): Promise<void>;
}
