import { secondsAfter, secondsBetween } from '../config/clock.js';
import type { ReceiverAnswer } from './back-channel-logout.service.js';
import type { AttemptRecord, LeasedDelivery } from './outbox.repository.js';

export type Verdict = Pick<AttemptRecord, 'outcome' | 'status' | 'refusals' | 'nextAttemptAt' | 'httpStatus' | 'error'>;

const MOST_REFUSALS = 3;
/** With the time that an unanswered attempt can take, this keeps a receiver that is back from waiting over 30 s. */
const LONGEST_DELAY_SECONDS = 16;
const ERROR_LENGTH = 300;

/**
 * Decides what follows an attempt. Only 200 and 204 mean that it worked, and only 400 that the receiver has read the
 * token and refuses it (Back-Channel Logout §2.8). Anything else may come from a gateway during a deployment.
 */
export function judge(delivery: LeasedDelivery, answer: ReceiverAnswer, now: Date): Verdict {
  const httpStatus = 'status' in answer ? answer.status : undefined;
  if (httpStatus === 200 || httpStatus === 204) {
    const { refusals } = delivery;
    return { outcome: 'delivered', status: 'delivered', refusals, nextAttemptAt: null, httpStatus, error: undefined };
  }
  const refused = httpStatus === 400;
  const refusals = delivery.refusals + Number(refused);
  const error = 'error' in answer ? storable(answer.error) : `the receiver answered ${answer.status}`;
  const attempt = { outcome: refused ? 'refused' : 'failed', refusals, httpStatus, error } as const;
  if (refusals >= MOST_REFUSALS || now >= delivery.giveUpAt)
    return { ...attempt, status: 'failed', nextAttemptAt: null };

  const delay = refused ? backoff(refusals) : Math.max(backoff(delivery.attempts + 1), askedDelay(answer, now));
  const nextAttemptAt = secondsAfter(now, Math.min(delay, secondsBetween(now, delivery.giveUpAt)));
  return { ...attempt, status: 'pending', nextAttemptAt };
}

/** An error can quote a receiver. PostgreSQL refuses a NUL or half a character, and the whole batch of records with it. */
function storable(error: string): string {
  return error.slice(0, ERROR_LENGTH).replace(/[\p{Cc}\p{Cs}]/gu, ' ');
}

/** 1, 2, 4 … seconds, each up to a quarter shorter, so that retries spread out. */
function backoff(failures: number): number {
  return Math.min(2 ** (failures - 1), LONGEST_DELAY_SECONDS) * (1 - Math.random() / 4);
}

/** RFC 9110 §10.2.3: seconds, or a date. */
function askedDelay(answer: ReceiverAnswer, now: Date): number {
  const value = ('status' in answer && answer.retryAfter?.trim()) || '0';
  return /^\d+$/.test(value) ? Number(value) : secondsBetween(now, new Date(value)) || 0;
}
