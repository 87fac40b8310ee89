import { Injectable } from '@nestjs/common';
import { secretsMatch, sha256 } from '../keys/opaque-secret.js';

/** Derives `IDP_SESSION`, which scripts may read, from `IDP_IDENTITY`, which they may not. */
@Injectable()
export class SessionHashCalculator {
  sha256UrlEncodedHash(value: string): string {
    return sha256(value).toString('base64url');
  }

  verifySessionHash(sessionId: string | null | undefined, sessionHash: string | null | undefined): boolean {
    if (!sessionId || !sessionHash) return false;
    return secretsMatch(this.sha256UrlEncodedHash(sessionId), sessionHash);
  }
}
