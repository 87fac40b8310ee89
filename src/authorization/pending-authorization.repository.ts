import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import { Purger } from '../database/purger.js';
import { anyOf, Statement } from '../database/statement.js';
import { TenantBatches } from '../database/tenant-batches.js';
import type { TenantRef } from '../tenants/tenant.js';
import type { Errand } from './authorization-request.js';

/** An authorization that waits for its person. A silent one never has a row. */
export interface NewPendingRow {
  idHash: Buffer;
  browserHash: Buffer;
  purpose: Errand['purpose'];
  /** Sealed, since an `id_token_hint` in it could end a session. */
  sealedRequest: string;
  expiresAt: Date;
}

export interface PendingRow extends Pick<NewPendingRow, 'idHash' | 'browserHash' | 'purpose' | 'sealedRequest'> {
  /** The session in which a first factor was given on this very page, and when. */
  signedInSession: string | null;
  signedInAt: Date | null;
  finished: boolean;
}

const INSERT = new Statement(`
  INSERT INTO pending_authorizations (tenant_id, id_hash, browser_hash, purpose, sealed_request, finished, expires_at)
  SELECT :tenantId, id_hash, browser_hash, purpose, sealed_request, false, expires_at
  FROM unnest(:idHash::bytea[], :browserHash::bytea[], :purpose::text[], :sealedRequest::text[], :expiresAt::timestamptz[])
    AS new (id_hash, browser_hash, purpose, sealed_request, expires_at)`);

const THE_ROWS = `tenant_id = :tenantId AND id_hash = ${anyOf(':idHashes', 'bytea')}`;

const FIND = new Statement(`
  SELECT id_hash AS "idHash", browser_hash AS "browserHash", purpose, sealed_request AS "sealedRequest",
         signed_in_session AS "signedInSession", signed_in_at AS "signedInAt", finished
  FROM pending_authorizations WHERE ${THE_ROWS} AND expires_at > :now`);

const NOTE_SIGN_IN = new Statement(`
  UPDATE pending_authorizations SET signed_in_session = :sessionHandle, signed_in_at = :at
  WHERE tenant_id = :tenantId AND id_hash = :idHash`);

// Locks are taken in one order, so that no two of these statements deadlock.
const FINISH = new Statement(`
  UPDATE pending_authorizations SET finished = true, sealed_request = '', expires_at = :keptUntil
  WHERE tenant_id = :tenantId AND id_hash = ANY (ARRAY(
    SELECT id_hash FROM pending_authorizations WHERE ${THE_ROWS} ORDER BY id_hash FOR UPDATE
  ))`);

@Injectable()
export class PendingAuthorizationRepository {
  private readonly inserts = new TenantBatches((tenant: TenantRef, rows: NewPendingRow[]) =>
    this.database.run(INSERT, {
      tenantId: tenant.id,
      idHash: rows.map((row) => row.idHash),
      browserHash: rows.map((row) => row.browserHash),
      purpose: rows.map((row) => row.purpose),
      sealedRequest: rows.map((row) => row.sealedRequest),
      expiresAt: rows.map((row) => row.expiresAt),
    }),
  );

  private readonly lookups = new TenantBatches(async (tenant: TenantRef, asked: { idHash: Buffer; now: Date }[]) => {
    const idHashes = asked.map(({ idHash }) => idHash);
    const found = await this.database.run<PendingRow>(FIND, { tenantId: tenant.id, idHashes, now: asked.at(-1)?.now });
    return idHashes.map((idHash) => found.find((row) => row.idHash.equals(idHash)));
  });

  private readonly finishes = new TenantBatches((tenant: TenantRef, done: { idHash: Buffer; keptUntil: Date }[]) => {
    const idHashes = done.map(({ idHash }) => idHash);
    return this.database.run(FINISH, { tenantId: tenant.id, idHashes, keptUntil: done.at(-1)?.keptUntil });
  });

  constructor(
    private readonly database: Database,
    purger: Purger,
  ) {
    purger.watch('pending_authorizations');
  }

  async insert(tenant: TenantRef, row: NewPendingRow): Promise<void> {
    await this.inserts.add(tenant, row);
  }

  find(tenant: TenantRef, idHash: Buffer, now: Date): Promise<PendingRow | undefined> {
    return this.lookups.add(tenant, { idHash, now });
  }

  async noteSignIn(tenant: TenantRef, idHash: Buffer, sessionHandle: string, at: Date): Promise<void> {
    await this.database.run(NOTE_SIGN_IN, { tenantId: tenant.id, idHash, sessionHandle, at });
  }

  async finish(tenant: TenantRef, idHash: Buffer, keptUntil: Date): Promise<void> {
    await this.finishes.add(tenant, { idHash, keptUntil });
  }
}
