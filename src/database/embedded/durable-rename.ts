import { open, rename } from 'node:fs/promises';
import { dirname } from 'node:path';

/** A rename survives a power cut only once its folder has been flushed. */
export async function renameDurably(from: string, to: string): Promise<void> {
  await rename(from, to);
  const parent = await open(dirname(to), 'r');
  try {
    await parent.sync();
  } finally {
    await parent.close();
  }
}
