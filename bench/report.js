import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { format } from './target.js';

export function printMachine({ seconds, rounds, size }) {
  const memory = Math.round(totalmem() / 2 ** 30);
  console.log(`${availableParallelism()} × ${cpus()[0].model}, ${memory} GiB, Node.js ${process.versions.node}`);
  console.log(
    `Medians, with --rounds ${rounds} --seconds ${seconds} --size ${size}. Load before the run: ${loadavg()[0]}.`,
  );
  console.log('CPU is for each operation: of the service and the database together, then of each, then of the load.');
}

export function printHeading(text) {
  console.log(`\n## ${text} (${Math.round(process.uptime())} s into the run)`);
}

/** Prints records as a Markdown table whose columns are their keys. */
export function printTable(records) {
  const names = [...new Set(records.flatMap(Object.keys))];
  const columns = names.map((name) => {
    const cells = [name, ...records.map((record) => format(record[name]))];
    const width = Math.max(...cells.map(({ length }) => length));
    const isNumeric = records.some((record) => typeof record[name] === 'number');
    const [head, ...body] = cells.map((cell) => (isNumeric ? cell.padStart(width) : cell.padEnd(width)));
    return [head, '-'.repeat(width), ...body];
  });
  console.log(`\n${columns[0].map((_, line) => `| ${columns.map((cells) => cells[line]).join(' | ')} |`).join('\n')}`);
}

export function printTargets(targets) {
  printHeading('targets');
  printTable(
    targets.map(({ row, what, figure, unit, wanted, verdict }) => ({ row, what, figure, unit, wanted, verdict })),
  );
}
