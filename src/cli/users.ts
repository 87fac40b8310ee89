import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import iconv from 'iconv-lite';
import { unreadableFile } from '../config/text-file.js';
import { type CsvOptions, UserCsv } from '../provisioning/import/user-csv.js';
import { type ImportResult, UserImporter } from '../provisioning/import/user-importer.js';
import { ACTOR, withTenant } from './application.js';
import { CommandError } from './failure.js';
import { withProgress } from './progress.js';
import { counted, type OutputOptions, printError, printResult } from './terminal.js';

export interface ImportFlags extends CsvOptions, OutputOptions {
  tenant: string;
  dryRun?: boolean;
}

export async function importUsers(file: string, flags: ImportFlags): Promise<void> {
  const { encoding, dryRun = false } = flags;
  if (encoding !== undefined && !iconv.encodingExists(encoding)) {
    throw new CommandError('--encoding must name an encoding, such as windows-1250 or shift_jis');
  }
  await withTenant(flags.tenant, async (tenant, { app, signal }) => {
    const csv = new UserCsv(bytesOf(file, signal), flags);
    const result = await withProgress((report) => {
      const onProgress = (rows: number): void => {
        signal.throwIfAborted();
        report(`${counted(rows, 'row')} read`);
      };
      return app.get(UserImporter).import(tenant, csv, { actor: ACTOR, dryRun, onProgress });
    });
    if (encoding === undefined && csv.encoding === 'Windows-1252') {
      printError('note: the file is not UTF-8 and is read as Windows-1252; --encoding names another code page');
    }
    printOutcome(result, flags);
  });
}

function printOutcome(result: ImportResult, flags: ImportFlags): void {
  const { created, skipped, errors } = result;
  if (errors.length === 0) {
    const [create, skip] = flags.dryRun ? ['Would create', 'skip'] : ['Created', 'skipped'];
    return printResult(
      flags,
      result,
      `${create} ${counted(created, 'user')} and ${skip} ${counted(skipped, 'existing user')}.`,
    );
  }
  if (flags.json) printResult(flags, result);
  else for (const { line, message } of errors) printError(`line ${line}: ${message}`);
  throw new CommandError(`the file has ${counted(errors.length, 'bad line')}, so no one was imported`);
}

async function* bytesOf(file: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  try {
    yield* addAbortSignal(signal, file === '-' ? process.stdin : createReadStream(file)) as AsyncIterable<Buffer>;
  } catch (cause) {
    signal.throwIfAborted();
    throw unreadableFile(file, cause);
  }
}
