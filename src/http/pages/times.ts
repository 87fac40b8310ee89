import { secondsBetween } from '../../config/clock.js';

/** Gives a `<time>` element. A relative time has the exact one as its title. */
export type PrintTime = (at: Date | string, style?: 'exact' | 'relative') => string;

const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;

/** Making a format is slow and most pages print no time, so each is made when it is first needed. */
export function timePrinter(locale: string, timeZone: string | undefined, now: Date): PrintTime {
  let exactFormat: Intl.DateTimeFormat | undefined;
  let relativeFormat: Intl.RelativeTimeFormat | undefined;
  const relative = (date: Date): string => {
    relativeFormat ??= new Intl.RelativeTimeFormat(locale, { numeric: 'auto' });
    const seconds = secondsBetween(now, date);
    const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? ['second', 1];
    return relativeFormat.format(Math.trunc(seconds / size), unit);
  };
  return (at, style = 'exact') => {
    const date = new Date(at);
    const exact = (exactFormat ??= formatIn(locale, timeZone)).format(date);
    const rest = style === 'exact' ? `>${exact}` : ` title="${exact}">${relative(date)}`;
    return `<time datetime="${date.toISOString()}"${rest}</time>`;
  };
}

/** The zone is a user's `zoneinfo` claim, which may be any text. */
function formatIn(locale: string, timeZone = 'UTC'): Intl.DateTimeFormat {
  const day = { year: 'numeric', month: 'short', day: 'numeric' } as const;
  const fields = { ...day, timeZoneName: 'short', hourCycle: 'h23' } as const;
  const options = { ...fields, hour: '2-digit', minute: '2-digit', second: '2-digit' } as const;
  try {
    return new Intl.DateTimeFormat(locale, { ...options, timeZone });
  } catch {
    return new Intl.DateTimeFormat(locale, { ...options, timeZone: 'UTC' });
  }
}
