import { MAX_LIMIT, type Page } from '../admin/pager.js';
import { type Columns, Table } from './table.js';
import { type OutputOptions, printable } from './terminal.js';

export interface ListFlags extends OutputOptions {
  tenant: string;
  limit?: number;
}

type FetchPage<Item> = (paging: { limit: number; cursor?: string }) => Promise<Page<Item>>;

/** Follows a list of the admin API to its end, or to `limit` items. */
export async function* pagesOf<Item>(
  fetch: FetchPage<Item>,
  signal: AbortSignal,
  limit = Infinity,
): AsyncGenerator<Item[]> {
  let cursor: string | undefined;
  let wanted = limit;
  do {
    signal.throwIfAborted();
    const page = await fetch({ limit: Math.min(wanted, MAX_LIMIT), cursor });
    if (page.items.length > 0) yield page.items;
    wanted -= page.items.length;
    cursor = page.next_cursor ?? undefined;
  } while (cursor !== undefined && wanted > 0);
}

/** Prints each page as it comes, so a list of any length fits in memory. */
export async function printList<Item>(
  pages: AsyncIterable<Item[]>,
  { json }: OutputOptions,
  columns: Columns<Item>,
  whenEmpty: string,
): Promise<void> {
  for await (const text of json ? asJson(pages) : asTable(pages, new Table(columns), whenEmpty)) {
    const readerLeft = await new Promise((resolve) => process.stdout.write(text, resolve));
    if (readerLeft) return;
  }
}

async function* asJson(pages: AsyncIterable<unknown[]>): AsyncGenerator<string> {
  let isFirst = true;
  for await (const items of pages) {
    yield (isFirst ? '{"items":[' : ',') + printable(JSON.stringify(items).slice(1, -1));
    isFirst = false;
  }
  yield isFirst ? '{"items":[]}\n' : ']}\n';
}

async function* asTable<Item>(
  pages: AsyncIterable<Item[]>,
  table: Table<Item>,
  whenEmpty: string,
): AsyncGenerator<string> {
  for await (const items of pages) yield `${table.lines(items).join('\n')}\n`;
  if (table.isEmpty) yield `${whenEmpty}\n`;
}
