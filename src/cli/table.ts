import { printable } from './terminal.js';

/** By heading. */
export type Columns<Item> = Record<string, (item: Item) => string | number | null>;

/** Aligns items under their headings, a page at a time. A column can widen between pages; no cell is ever cut. */
export class Table<Item> {
  private readonly widths: number[] = [];

  constructor(private readonly columns: Columns<Item>) {}

  get isEmpty(): boolean {
    return this.widths.length === 0;
  }

  lines(items: Item[]): string[] {
    const rows = items.map((item) => Object.values(this.columns).map((cell) => printable(String(cell(item) ?? '-'))));
    if (this.isEmpty) rows.unshift(Object.keys(this.columns));
    for (const row of rows) {
      for (const [column, cell] of row.entries()) this.widths[column] = Math.max(this.widths[column] ?? 0, cell.length);
    }
    return rows.map((row) =>
      row
        .map((cell, column) => cell.padEnd(this.widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
  }
}

export function toTheSecond(time: string | null): string | null {
  return time && time.replace(/\.\d+Z$/, 'Z');
}
