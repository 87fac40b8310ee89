import { Injectable } from '@nestjs/common';
import { Clock, secondsAfter } from '../config/clock.js';
import { Parameters } from '../http/parameters.js';
import { newSecret, sha256 } from '../keys/opaque-secret.js';
import type { Tenant } from '../tenants/tenant.js';
import type { Errand, PageRequest } from './authorization-request.js';
import { AuthorizationRequestReader } from './authorization-request.reader.js';
import { PendingAuthorizationRepository } from './pending-authorization.repository.js';
import { RequestSealer } from './request-sealer.js';
import type { Step } from './step.js';

/** Long enough for a form that is left open overnight. */
const LIFE_SECONDS = 86_400;
/** How long Back leads to a page that says "finished" rather than "out of date". Both link to the application. */
const FINISHED_SECONDS = 600;
const RANDOM_LENGTH = 43;

export interface OwnSignIn {
  sessionHandle: string;
  at: Date;
}

export interface Pending {
  kind: 'pending';
  id: string;
  errand: Errand;
  /** The first factor that was given on this very page, if any. */
  ownSignIn?: OwnSignIn;
}

export function pendingUrl(tenant: Tenant, id: string): string {
  return `${tenant.issuer}/authorizations/${encodeURIComponent(id)}`;
}

/** An id ends in its client's id, so that a bookmark can still lead to the application when the row is long gone. */
export function clientIdOfPending(id: string): string {
  return Buffer.from(id.slice(RANDOM_LENGTH), 'base64url').toString();
}

@Injectable()
export class PendingAuthorizations {
  constructor(
    private readonly repository: PendingAuthorizationRepository,
    private readonly reader: AuthorizationRequestReader,
    private readonly sealer: RequestSealer,
    private readonly clock: Clock,
  ) {}

  /** Gives the address at which the person goes on. */
  async create(tenant: Tenant, errand: Errand, browserId: string): Promise<string> {
    const forClient = errand.purpose === 'client';
    const id = newSecret() + Buffer.from(forClient ? errand.reply.client.id : '').toString('base64url');
    await this.repository.insert(tenant, {
      idHash: sha256(id),
      browserHash: sha256(browserId),
      purpose: errand.purpose,
      sealedRequest: await this.sealer.seal(tenant, forClient ? errand.query : JSON.stringify(errand)),
      expiresAt: secondsAfter(this.clock.now(), LIFE_SECONDS),
    });
    return pendingUrl(tenant, id);
  }

  /** Gives the authorization, checked against the client as it is now, or else what the browser is to do instead. */
  async resume(tenant: Tenant, id: string, browserId: string | undefined): Promise<Pending | Step> {
    const row = await this.repository.find(tenant, sha256(id), this.clock.now());
    if (!row) return { kind: 'lost', id, cause: 'expired' };
    if (row.finished) return { kind: 'lost', id, cause: 'finished' };
    if (browserId === undefined) return { kind: 'lost', id, cause: 'no_cookie' };

    const stored = await this.sealer.open(tenant, row.sealedRequest);
    const errand =
      row.purpose === 'page'
        ? (JSON.parse(stored) as PageRequest)
        : await this.reader.read(tenant, new Parameters(stored));
    if ('kind' in errand) return errand;
    // Tabs that open together each hand the browser an id, and only the last one stays. The others start again.
    if (!row.browserHash.equals(sha256(browserId))) {
      return { kind: 'redirect', location: await this.create(tenant, errand, browserId) };
    }
    const { signedInSession: sessionHandle, signedInAt: at } = row;
    return { kind: 'pending', id, errand, ownSignIn: sessionHandle && at ? { sessionHandle, at } : undefined };
  }

  noteSignIn(tenant: Tenant, { id }: Pending, { sessionHandle, at }: OwnSignIn): Promise<void> {
    return this.repository.noteSignIn(tenant, sha256(id), sessionHandle, at);
  }

  finish(tenant: Tenant, { id }: Pending): Promise<void> {
    const seconds = Math.min(FINISHED_SECONDS, tenant.settings.session.timeout_seconds);
    return this.repository.finish(tenant, sha256(id), secondsAfter(this.clock.now(), seconds));
  }
}
