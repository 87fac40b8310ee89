import { Injectable } from '@nestjs/common';
import { Secret, TOTP } from 'otpauth';
import { Clock, secondsAfter } from '../../config/clock.js';
import { Database } from '../../database/database.js';
import type { Transaction } from '../../database/transaction.js';
import { AuditTrail } from '../../events/audit-trail.js';
import { Vault } from '../../keys/vault.js';
import type { OPSession } from '../../sessions/op-session.entity.js';
import { OPSessionRepository } from '../../sessions/op-session.repository.js';
import { SessionEnder } from '../../sessions/session-ender.js';
import type { Tenant } from '../../tenants/tenant.js';
import { UserRepository } from '../../users/user.repository.js';
import { TotpRepository } from './totp.repository.js';

const RECOVERY_CODES = 10;
const ENROLMENT_SECONDS = 3600;

export interface TotpStatus {
  createdAt: Date;
  recoveryCodesLeft: number;
}

/** A user's authenticator app (RFC 6238) and its recovery codes. Callers decide who may do what, and throttle. */
@Injectable()
export class TotpService {
  constructor(
    private readonly repository: TotpRepository,
    private readonly users: UserRepository,
    private readonly sessions: OPSessionRepository,
    private readonly ender: SessionEnder,
    private readonly vault: Vault,
    private readonly audit: AuditTrail,
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  async status(tenant: Tenant, sub: string): Promise<TotpStatus | undefined> {
    const factor = await this.repository.find(tenant, sub);
    return factor && { createdAt: factor.createdAt, recoveryCodesLeft: factor.recoveryHashes.length };
  }

  /** The seed being set up, in base32. It is this session's alone: one that another session has seen is no secret. */
  async seedToEnrol(tenant: Tenant, sub: string, sessionHandle: string): Promise<string> {
    const now = this.clock.now();
    const context = seedContext(tenant, sub);
    const sealedSeed = await this.vault.seal(context, new Secret({ size: 20 }).base32);
    const enrolment = { sessionHandle, sealedSeed, expiresAt: secondsAfter(now, ENROLMENT_SECONDS) };
    return this.vault.open(context, await this.repository.ensureEnrolment(tenant, sub, enrolment, now));
  }

  /** Gives the recovery codes, or nothing if the code is wrong or the user has a factor already. */
  async enrol(tenant: Tenant, sub: string, sessionHandle: string, code: string): Promise<string[] | undefined> {
    const seed = await this.seedToEnrol(tenant, sub, sessionHandle);
    const lastStep = this.stepOf(seed, tidy(code));
    if (lastStep === undefined) return undefined;
    const { codes, hashes } = this.newRecoveryCodes(tenant, sub);
    const sealedSeed = await this.vault.seal(seedContext(tenant, sub), seed);
    const factor = { sealedSeed, lastStep, recoveryHashes: hashes, createdAt: this.clock.now() };
    return this.fromSession(tenant, sub, sessionHandle, async (tx) => {
      if (!(await this.repository.insertIfAbsent(tenant, sub, factor, tx))) return undefined;
      await this.audit.record(tenant, { type: 'factor.added', sub, sessionHandle }, tx);
      return codes;
    });
  }

  /** Uses up a code from the app, or a recovery code. RFC 6238 §5.2: none is accepted twice. */
  async use(tenant: Tenant, sub: string, given: string): Promise<boolean> {
    const code = tidy(given);
    const factor = await this.repository.find(tenant, sub);
    if (!factor) return false;
    const step = this.stepOf(await this.vault.open(seedContext(tenant, sub), factor.sealedSeed), code);
    if (step !== undefined) return this.repository.useStep(tenant, sub, step);
    // Base32 has no 0 or 1, but on paper o and l look like them.
    const hash = this.recoveryHash(tenant, sub, code.replaceAll('0', 'o').replaceAll('1', 'l'));
    if (!(await this.repository.useRecoveryCode(tenant, sub, hash))) return false;
    await this.audit.record(tenant, { type: 'factor.recovery_code_used', sub });
    return true;
  }

  /** The old codes stop working. Gives nothing if the user has no factor, or the session has ended. */
  replaceRecoveryCodes(tenant: Tenant, sub: string, sessionHandle: string): Promise<string[] | undefined> {
    const { codes, hashes } = this.newRecoveryCodes(tenant, sub);
    return this.fromSession(tenant, sub, sessionHandle, async (tx) => {
      if (!(await this.repository.setRecoveryCodes(tenant, sub, hashes, tx))) return undefined;
      await this.audit.record(tenant, { type: 'factor.recovery_codes_replaced', sub, sessionHandle }, tx);
      return codes;
    });
  }

  /** An administrator's reset. Whoever has the lost device may have a session too, so all of the user's end. */
  remove(tenant: Tenant, sub: string, actor: string): Promise<boolean> {
    return this.database.transaction(async (tx) => {
      await this.users.lock(tenant, sub, tx);
      return this.delete(tenant, sub, { actor }, tx);
    });
  }

  /** The user's other sessions end. This one goes on as a password session. */
  async removeOwn(tenant: Tenant, sub: string, sessionHandle: string): Promise<boolean> {
    const removed = await this.fromSession(tenant, sub, sessionHandle, async (tx, session) => {
      if (!(await this.delete(tenant, sub, { sessionHandle }, tx))) return false;
      await this.sessions.dropSecondFactor(tenant, session, tx);
      return true;
    });
    return removed ?? false;
  }

  /** Password sessions end too: one of them may have had its code accepted, and be about to become `mfa`. */
  private async delete(
    tenant: Tenant,
    sub: string,
    by: { actor?: string; sessionHandle?: string },
    tx: Transaction,
  ): Promise<boolean> {
    if (!(await this.repository.delete(tenant, sub, tx))) return false;
    await this.audit.record(tenant, { type: 'factor.removed', sub, ...by }, tx);
    const cause = { reason: 'security', actor: by.actor } as const;
    await this.ender.endUserSessions(tenant, { sub, except: by.sessionHandle }, cause, tx);
    return true;
  }

  /** Makes a change only while its session lives, so that it cannot slip past a password change or a reset. */
  private fromSession<Result>(
    tenant: Tenant,
    sub: string,
    handle: string,
    change: (tx: Transaction, session: OPSession) => Promise<Result>,
  ): Promise<Result | undefined> {
    return this.database.transaction(async (tx) => {
      await this.users.lock(tenant, sub, tx);
      const [session] = await this.sessions.lockLive(tenant, [handle], this.clock.now(), tx);
      return session && change(tx, session);
    });
  }

  /** The time step that a code belongs to: the present one or a neighbour. */
  private stepOf(seed: string, code: string): number | undefined {
    if (!/^\d{6}$/.test(code)) return undefined;
    const timestamp = this.clock.now().getTime();
    const totp = new TOTP({ secret: seed });
    const offset = totp.validate({ token: code, timestamp, window: 1 });
    return offset === null ? undefined : totp.counter({ timestamp }) + offset;
  }

  /** 80 bits each, as four groups of four. */
  private newRecoveryCodes(tenant: Tenant, sub: string): { codes: string[]; hashes: Buffer[] } {
    const plain = Array.from({ length: RECOVERY_CODES }, () => new Secret({ size: 10 }).base32.toLowerCase());
    const codes = plain.map((code) => code.replace(/(.{4})(?=.)/g, '$1-'));
    return { codes, hashes: plain.map((code) => this.recoveryHash(tenant, sub, code)) };
  }

  private recoveryHash(tenant: Tenant, sub: string, code: string): Buffer {
    return this.vault.mac(`recovery code ${tenant.id} ${sub}`, code);
  }
}

function seedContext(tenant: Tenant, sub: string): string {
  return `totp seed ${tenant.id} ${sub}`;
}

/** People type codes in groups, and with full-width digits. */
function tidy(code: string): string {
  return code.normalize('NFKC').replace(/[\s-]/g, '').toLowerCase();
}
