import type { Variables } from '../config/env-file.js';
import { invalidInput, isRecord, joinPath } from '../config/validation.js';

const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?/g;
const MAX_DEPTH = 16;

/** Fills in `${NAME}` in a parsed document's values, so that no variable can change its structure. */
export function substitute(value: unknown, variables: Variables, path = '', depth = 0): unknown {
  if (typeof value === 'string') return fillIn(value, variables, path);
  // An alias can make a document contain itself.
  if (depth > MAX_DEPTH) throw invalidInput(path, 'is nested too deeply');
  if (Array.isArray(value)) return value.map((item, i) => substitute(item, variables, `${path}[${i}]`, depth + 1));
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [key, substitute(member, variables, joinPath(path, key), depth + 1)]),
  );
}

function fillIn(text: string, variables: Variables, path: string): string {
  return text.replace(REFERENCE, (match, name: string | undefined) => {
    if (match === '$${') return '${';
    if (name === undefined) throw invalidInput(path, 'has a "${" that is not ${NAME}; write "$${" for the text itself');
    const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
    if (!value) throw invalidInput(path, `needs the variable ${name}, which is not set`);
    return value;
  });
}
