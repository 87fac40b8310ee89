import { existsSync } from 'node:fs';
import { parse } from 'dotenv';
import { readTextFile } from './text-file.js';

export type Variables = Readonly<Record<string, string | undefined>>;

const MAX_BYTES = 2 ** 20;

/** The process's variables, over those of `.env` in the working folder. */
export function readVariables(): Variables {
  const fromFile = existsSync('.env') ? parse(readTextFile('.env', MAX_BYTES)) : {};
  return { ...fromFile, ...process.env };
}
