import { readFileSync } from 'node:fs';

const SHOWN = 25;

/** The functions of a `.cpuprofile` with the most samples of their own, as shares of the time that was not idle. */
export function hottestFunctions(file) {
  const hits = new Map();
  for (const { callFrame, hitCount = 0 } of JSON.parse(readFileSync(file, 'utf8')).nodes) {
    const { functionName, url, lineNumber } = callFrame;
    const place = url && `${url.replace(/.*\/node_modules\/|.*\/(?=dist\/)/, '')}:${lineNumber + 1}`;
    const name = `${functionName || '(anonymous)'} ${place}`;
    if (functionName !== '(idle)') hits.set(name, (hits.get(name) ?? 0) + hitCount);
  }
  const total = [...hits.values()].reduce((sum, count) => sum + count);
  const hottest = [...hits].sort(([, one], [, other]) => other - one).slice(0, SHOWN);
  return hottest.map(([name, count]) => ({ function: name, 'own %': (100 * count) / total }));
}
