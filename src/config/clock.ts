import { Injectable } from '@nestjs/common';

/** The only source of time, in SQL too, so that a test can move it. */
@Injectable()
export class Clock {
  now(): Date {
    return new Date();
  }
}

/** Durations may be any positive integer; past a century they all mean "never", and a Date can still hold that. */
const CENTURY_SECONDS = 100 * 365 * 86_400;

export function secondsAfter(time: Date, seconds: number): Date {
  return new Date(time.getTime() + Math.min(seconds, CENTURY_SECONDS) * 1000);
}

export function secondsBefore(time: Date, seconds: number): Date {
  return new Date(time.getTime() - Math.min(seconds, CENTURY_SECONDS) * 1000);
}

export function secondsBetween(earlier: Date, later: Date): number {
  return (later.getTime() - earlier.getTime()) / 1000;
}

/** A JWT NumericDate (RFC 7519 §2). */
export function epochSeconds(time: Date): number {
  return Math.floor(time.getTime() / 1000);
}
