import { readFileSync, statSync } from 'node:fs';
import iconv from 'iconv-lite';
import { ConfigurationError } from './configuration.error.js';

/** Reads a file as editors really save it: any of the usual encodings, with any line ends. */
export function readTextFile(path: string, maxBytes: number): string {
  let bytes: Buffer;
  try {
    if (statSync(path).size > maxBytes) throw new Error(`it is larger than ${maxBytes / 2 ** 20} MiB`);
    bytes = readFileSync(path);
  } catch (cause) {
    throw new ConfigurationError(`${path} cannot be read: ${(cause as Error).message}`, { cause });
  }
  return iconv.decode(bytes, encodingOf(bytes)).replace(/\r\n?/g, '\n');
}

function encodingOf(bytes: Buffer): string {
  // These files begin with ASCII, so without a byte-order mark UTF-16 shows as a zero in the first pair.
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return Buffer.from(bytes.toString('utf8')).equals(bytes) ? 'utf-8' : 'windows-1252';
}
