import { Injectable } from '@nestjs/common';
import { TotpService, type TotpStatus } from '../authentication/totp/totp.service.js';
import { ConsentService } from '../authorization/consent.service.js';
import { ClientDirectory } from '../clients/client-directory.js';
import { Clock } from '../config/clock.js';
import { ClientSessionRepository } from '../sessions/client-session.repository.js';
import type { OPSession } from '../sessions/op-session.entity.js';
import { OPSessionRepository } from '../sessions/op-session.repository.js';
import { SessionEnder } from '../sessions/session-ender.js';
import type { Person } from './person.js';

interface OwnSession {
  session: OPSession;
  isThisDevice: boolean;
  applications: string[];
}

/** All that one application may do beyond a session. */
interface Access {
  clientId: string;
  name: string;
  scopes: string[];
  since: Date;
  /** When its last offline grant runs out, if it has any. */
  offlineUntil: Date | undefined;
}

export interface Overview {
  sessions: OwnSession[];
  access: Access[];
  totp: TotpStatus | undefined;
}

/** Shows people their own sessions and grants, and ends their sessions. */
@Injectable()
export class AccountService {
  constructor(
    private readonly sessions: OPSessionRepository,
    private readonly clientSessions: ClientSessionRepository,
    private readonly ender: SessionEnder,
    private readonly consents: ConsentService,
    private readonly totp: TotpService,
    private readonly clients: ClientDirectory,
    private readonly clock: Clock,
  ) {}

  async overview(person: Person): Promise<Overview> {
    return {
      sessions: await this.sessionsOf(person),
      access: await this.accessOf(person),
      totp: await this.totp.status(person.tenant, person.user.sub),
    };
  }

  /** Gives false for a session that has ended already and for someone else's alike. */
  async endSession({ tenant, user }: Person, handle: string): Promise<boolean> {
    const own = await this.sessions.findByUser(tenant, user.sub, this.clock.now());
    if (!own.some((session) => session.handle === handle)) return false;
    await this.ender.endSessions(tenant, [handle], { reason: 'user_logout' });
    return true;
  }

  async endOtherSessions({ tenant, user, session }: Person): Promise<void> {
    await this.ender.endUserSessions(tenant, { sub: user.sub, except: session.handle }, { reason: 'user_logout' });
  }

  /** This device first, then the most lately used. */
  private async sessionsOf({ tenant, user, session: current }: Person): Promise<OwnSession[]> {
    const now = this.clock.now();
    const parts = await this.clientSessions.findByUser(tenant, user.sub, now);
    const sessions: OwnSession[] = [];
    for (const session of await this.sessions.findByUser(tenant, user.sub, now)) {
      const joined = parts.filter(({ sessionHandle }) => sessionHandle === session.handle);
      const applications = await Promise.all(joined.map(({ clientId }) => this.clients.nameOf(tenant, clientId)));
      sessions.push({ session, applications, isThisDevice: session.handle === current.handle });
    }
    const rank = ({ isThisDevice, session }: OwnSession): number =>
      isThisDevice ? Infinity : session.lastAccessedAt.getTime();
    return sessions.sort((one, other) => rank(other) - rank(one));
  }

  private async accessOf({ tenant, user }: Person): Promise<Access[]> {
    const { consents, offlineGrants } = await this.consents.list(tenant, user.sub);
    const given = [
      ...consents.map(({ clientId, scopes, grantedAt }) => ({ clientId, scopes, createdAt: grantedAt })),
      ...offlineGrants,
    ].sort((one, other) => one.createdAt.getTime() - other.createdAt.getTime());

    const access = new Map<string, Access>();
    for (const { clientId, scopes, createdAt } of given) {
      const earlier = access.get(clientId);
      access.set(clientId, {
        clientId,
        name: await this.clients.nameOf(tenant, clientId),
        scopes: [...new Set([...(earlier?.scopes ?? []), ...scopes])],
        since: earlier?.since ?? createdAt,
        offlineUntil: latest(
          offlineGrants.filter((grant) => grant.clientId === clientId).map((grant) => grant.expiresAt),
        ),
      });
    }
    return [...access.values()];
  }
}

function latest(times: Date[]): Date | undefined {
  return times.sort((one, other) => other.getTime() - one.getTime())[0];
}
