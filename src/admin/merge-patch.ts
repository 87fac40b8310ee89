import { isRecord } from '../config/validation.js';

/**
 * RFC 7396, for a result that goes to `validated`: that takes a null for an absent key, so nulls are left for it to
 * drop, and this goes no deeper than the stored document, however deep the patch is.
 */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isRecord(target) || !isRecord(patch)) return patch;
  const members = new Map(Object.entries(target));
  for (const [key, value] of Object.entries(patch)) members.set(key, mergePatch(members.get(key), value));
  return Object.fromEntries(members);
}
