import { Injectable } from '@nestjs/common';
import ipaddr from 'ipaddr.js';
import { Clock, secondsAfter, secondsBetween } from '../config/clock.js';
import { IdpConfig } from '../config/idp-config.js';
import { Vault } from '../keys/vault.js';
import type { Tenant } from '../tenants/tenant.js';
import type { User } from '../users/user.entity.js';
import { usernameKey } from '../users/username.js';
import { GuessQueue, type Place } from './guess-queue.js';
import { SignInWaves } from './sign-in-waves.js';
import { type Counter, ThrottleRepository } from './throttle.repository.js';

/** Failures allowed in a window. docs/security.md states them. */
const RULES = {
  accountFromAddress: { limit: 10, seconds: 600, forgiven: true },
  account: { limit: 50, seconds: 600, forgiven: false },
  address: { limit: 100, seconds: 600, forgiven: false },
  accountFromOwnBrowser: { limit: 10, seconds: 600, forgiven: true },
  signedInUser: { limit: 10, seconds: 600, forgiven: true },
  signedInUserDaily: { limit: 50, seconds: 86_400, forgiven: false },
};
const OWN_BROWSER_SECONDS = 90 * 86_400;

type Bucket = (typeof RULES)[keyof typeof RULES] & { key: string };

/** A new password changes the stamp. Own browsers and a signed-in user's counts then begin afresh. */
type Account = Pick<User, 'sub' | 'credentialStamp'>;

/** Someone who says who they are, or a signed-in user who is asked for more: a `secret` such as a second factor. */
export type Guesser =
  | { username: string; account: Account | undefined; ipAddress: string | null; browserId: string }
  | { account: Account; secret: string };

export interface Throttled {
  ok: false;
  retryAfterSeconds: number;
}

/**
 * Limits guessing, on all replicas together. A browser in which a user has signed in before is counted by itself, so
 * that a stranger who keeps an account at its limit does not keep its owner out.
 */
@Injectable()
export class Throttle {
  private readonly queue = new GuessQueue();

  constructor(
    private readonly counters: ThrottleRepository,
    private readonly waves: SignInWaves,
    private readonly vault: Vault,
    private readonly config: IdpConfig,
    private readonly clock: Clock,
  ) {}

  /** Guesses sent together learn no more than guesses in turn: the counters are read again for other replicas' sake. */
  async limit<Result extends { ok: boolean; sub?: string }>(
    tenant: Tenant,
    guesser: Guesser,
    guess: () => Promise<Result>,
  ): Promise<Result | Throttled> {
    const { buckets, mark } = await this.bucketsOf(tenant, guesser);
    const keys = buckets.map(({ key }) => key);
    const read = (): Promise<Counter[]> => this.counters.read(tenant, keys, this.clock.now());

    return this.queue.join(keys, async (place) => {
      const before = await this.waitForTurn(buckets, place, read);
      if (before) return before;
      const result = await guess();
      const now = this.clock.now();
      if (!result.ok) {
        const windows = buckets.map(({ key, seconds }) => ({ key, expiresAt: secondsAfter(now, seconds) }));
        return this.blockedBy(buckets, await this.counters.increment(tenant, windows, now), 1) ?? result;
      }
      const after = this.blockedBy(buckets, await read(), 0);
      if (after) return after;
      // To prove that you are one user earns nothing at another's account.
      if ('username' in guesser && result.sub !== guesser.account?.sub) return result;
      // No sooner: a failure that waited would not be counted yet, and a refusal that waited would show a right guess.
      await this.waves.join();
      const cleared = buckets.find(({ forgiven }) => forgiven)?.key;
      await this.counters.forgive(tenant, cleared, mark, secondsAfter(now, OWN_BROWSER_SECONDS));
      return result;
    });
  }

  /** For the browser in which users change their password: it would be a stranger under the new one. */
  markOwnBrowser(tenant: Tenant, { username, credentialStamp }: User, browserId: string): Promise<void> {
    const until = secondsAfter(this.clock.now(), OWN_BROWSER_SECONDS);
    return this.counters.forgive(tenant, undefined, this.markOf(tenant, username, credentialStamp, browserId), until);
  }

  /**
   * A guess is tried only when it would be within every limit even if all those ahead of it failed. So a burst costs
   * no more hashing than the limit, and one address cannot use up the account's allowance.
   */
  private async waitForTurn(
    buckets: Bucket[],
    place: Place,
    read: () => Promise<Counter[]>,
  ): Promise<Throttled | undefined> {
    for (;;) {
      // Counted before the read, so that a guess which settles meanwhile is counted twice rather than not at all.
      const queues = buckets.map(({ key, limit }) => ({ key, limit, ahead: place.ahead(key) }));
      const counters = await read();
      const blocked = this.blockedBy(buckets, counters, 0);
      if (blocked) return blocked;
      const crowded = queues
        .map((queue) => ({ room: queue.limit - (counters.find(({ key }) => key === queue.key)?.count ?? 0), ...queue }))
        .find(({ ahead, room }) => ahead >= room);
      if (!crowded) return undefined;
      await place.waitForRoom(crowded.key, crowded.room);
    }
  }

  /** `own` is how many of the counted failures are this attempt's. */
  private blockedBy(buckets: Bucket[], counters: Counter[], own: number): Throttled | undefined {
    const full = counters.filter(({ key, count }) =>
      buckets.some((bucket) => bucket.key === key && count - own >= bucket.limit),
    );
    if (full.length === 0) return undefined;
    const waits = full.map(({ expiresAt }) => secondsBetween(this.clock.now(), expiresAt));
    return { ok: false, retryAfterSeconds: Math.ceil(Math.max(1, ...waits)) };
  }

  private async bucketsOf(tenant: Tenant, guesser: Guesser): Promise<{ buckets: Bucket[]; mark?: string }> {
    const bucket = (rule: keyof typeof RULES, ...parts: string[]): Bucket => ({
      key: this.keyOf(tenant, rule, ...parts),
      ...RULES[rule],
    });
    const stamp = guesser.account?.credentialStamp ?? '';
    if ('secret' in guesser) {
      const parts = [guesser.account.sub, stamp, guesser.secret];
      return { buckets: [bucket('signedInUser', ...parts), bucket('signedInUserDaily', ...parts)] };
    }

    const account = usernameKey(guesser.username);
    const address = networkOf(guesser.ipAddress);
    const byAddress = this.config.everyoneSharesOneAddress ? [] : [bucket('address', address)];
    if (account === '') return { buckets: [...byAddress, bucket('accountFromOwnBrowser', account, guesser.browserId)] };
    const mark = this.markOf(tenant, guesser.username, stamp, guesser.browserId);
    if ((await this.counters.read(tenant, [mark], this.clock.now())).length > 0) {
      return { buckets: [bucket('accountFromOwnBrowser', account, guesser.browserId)], mark };
    }
    return {
      buckets: [bucket('accountFromAddress', account, address), bucket('account', account), ...byAddress],
      mark,
    };
  }

  private markOf(tenant: Tenant, username: string, credentialStamp: string, browserId: string): string {
    return this.keyOf(tenant, 'ownBrowser', usernameKey(username), credentialStamp, browserId);
  }

  /** Keyed, since people type passwords into the name field. */
  private keyOf(tenant: Tenant, ...parts: string[]): string {
    return this.vault.mac(`throttle ${tenant.id}`, JSON.stringify(parts)).toString('base64url');
  }
}

/** One IPv6 subscriber has a whole /64. */
function networkOf(address: string | null): string {
  if (address === null) return 'unknown';
  const parsed = ipaddr.parse(address);
  return parsed instanceof ipaddr.IPv6 ? parsed.parts.slice(0, 4).join(':') : address;
}
