/** A figure that a run was too small to give is `undefined`, and is then neither met nor missed. */
function target(what, figure, unit, wanted, isMet) {
  if (figure === undefined) return { what, wanted, verdict: 'too small to judge' };
  return { what, figure, unit, wanted, verdict: isMet ? 'met' : 'MISSED' };
}

export const atLeast = (what, figure, least, unit = '×') =>
  target(what, figure, unit, `≥ ${format(least)}`, figure >= least);

export const atMost = (what, figure, most, unit = '×') =>
  target(what, figure, unit, `≤ ${format(most)}`, figure <= most);

export function format(value) {
  if (typeof value !== 'number') return value ?? '';
  return value.toLocaleString('en-US', { maximumFractionDigits: value < 100 ? 2 : 0 });
}
