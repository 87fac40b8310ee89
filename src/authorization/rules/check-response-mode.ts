import { invalidRequest } from '../../http/oauth.error.js';
import type { Parameters } from '../../http/parameters.js';

export const RESPONSE_MODES = ['query', 'form_post'] as const;
export type ResponseMode = (typeof RESPONSE_MODES)[number];

/** The mode in which to answer, also if the answer is that the mode is wrong. */
export function usableResponseMode(parameters: Parameters): ResponseMode {
  return RESPONSE_MODES.find((mode) => mode === parameters.peek('response_mode')) ?? 'query';
}

export function checkResponseMode(parameters: Parameters): void {
  if ((parameters.get('response_mode') ?? 'query') !== usableResponseMode(parameters)) {
    throw invalidRequest(`response_mode must be one of: ${RESPONSE_MODES.join(', ')}`);
  }
}
