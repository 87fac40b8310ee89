import { setTimeout as sleep } from 'node:timers/promises';
import { client, tenant } from '../fixtures.js';
import { startLockstep } from '../lab/providers.js';
import { usersOf } from '../load/user.js';
import { figuresOf, forSeconds, repeat } from '../measure/rounds.js';
import { tableSizes } from '../measure/tables.js';
import { atMost } from '../target.js';

const SHORT_LIFETIMES = {
  session: { timeout_seconds: 30 },
  tokens: { access_token_seconds: 10, refresh_grace_seconds: 1 },
  audit: { retention_seconds: 10 },
};
const ROUNDS = 120;
const SAMPLE_MS = 2000;
/** Each user begins a visit this often. At full speed, the tables would follow the machine's speed up and down. */
const VISIT_MS = 800;

/**
 * A table that only grows ends the last third 1.5 times as large as it ended the middle one. The first third must
 * cover a session and a purge before rows can be level, and autovacuum's minute twice before bytes can. Below the
 * floor, a ratio is noise.
 */
const LEVEL = 1.25;
const MEASURES = { rows: { floor: 100, leastSeconds: 180 }, kilobytes: { floor: 500, leastSeconds: 360 } };

/** Signs in and works. Every other session is logged out, and the rest are left to expire. */
async function visit(lab, user) {
  const isSessionYoung = forSeconds(SHORT_LIFETIMES.session.timeout_seconds / 2);
  const claims = await user.signIn();
  for (let turn = 0; turn < 5 && isSessionYoung(); turn++) {
    await user.sso();
    await user.refresh();
    await user.userinfo();
  }
  user.logsOut = !user.logsOut;
  if (!user.logsOut) return user.abandonSession();
  const logOut = await user.prepareLogout();
  await Promise.all([lab.receiver.told(user.service, claims), logOut()]);
}

async function sampleThirds(database, seconds) {
  const thirds = [[], [], []];
  for (const [position, goesOn] of [1, 2, 3].map((third) => forSeconds((third * seconds) / 3)).entries()) {
    do {
      await sleep(SAMPLE_MS);
      thirds[position].push(...(await tableSizes(database)));
    } while (goesOn());
  }
  return thirds;
}

/** The peaks of each table that has rows, in the middle third and in the last. */
function peaksOf([, middle, last]) {
  const names = new Set(last.filter(({ rows }) => rows > 0).map(({ table }) => table));
  return [...names].map((name) => {
    const peak = (samples, measure) =>
      Math.max(...samples.filter(({ table }) => table === name).map((each) => each[measure]));
    const peaks = Object.keys(MEASURES).flatMap((measure) => [
      [`${measure}, middle`, peak(middle, measure)],
      [`${measure}, last`, peak(last, measure)],
    ]);
    return { table: name, ...Object.fromEntries(peaks) };
  });
}

export async function steady(lab) {
  const service = await startLockstep(lab, [tenant('acme', [client('app', lab.receiver)], SHORT_LIFETIMES)]);
  const seconds = ROUNDS * lab.options.seconds;
  service.beginProfile();
  const pacedVisit = (user) => Promise.all([visit(lab, user), sleep(VISIT_MS)]);
  const [figures, thirds] = await Promise.all([
    figuresOf(service, () => repeat(usersOf(service), pacedVisit, forSeconds(seconds))),
    sampleThirds(service.database, seconds),
  ]);

  const peaks = peaksOf(thirds);
  const targets = Object.entries(MEASURES).map(([measure, { floor, leastSeconds }]) => {
    const growth = (each) => each[`${measure}, last`] / Math.max(floor, each[`${measure}, middle`]);
    const [worst] = peaks.toSorted((one, other) => growth(other) - growth(one));
    const what = `${measure}, last third ÷ middle, of the table that grew most (${worst.table})`;
    return atMost(what, seconds >= leastSeconds ? growth(worst) : undefined, LEVEL);
  });
  return { tables: [[{ name: `visits, for ${seconds} s`, ...figures }], peaks], targets };
}
