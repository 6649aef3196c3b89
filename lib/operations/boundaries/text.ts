// The readable reports.
import type { Findings, Overview, Site } from './findings.js';

export function textOf(lines: readonly string[]): string {
  return lines.map((line) => `${line}\n`).join('');
}

/** Indented columns, aligned to the right. */
export function table(rows: readonly (string | number)[][]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, String(cell).length)));
  return rows.map((row) =>
    row
      .map((cell, i) => String(cell).padStart(widths[i]! + 2))
      .join('')
      .trimEnd(),
  );
}

export function countLines(counts: Record<string, number>): string[] {
  const width = String(Math.max(...Object.values(counts))).length;
  return Object.entries(counts).map(([name, count]) => `${String(count).padStart(width + 2)}  ${name || 'none'}`);
}

export function overviewLines({ positions, compressedSize, reads }: Overview): string[] {
  return [
    `${positions} uncompressed positions`,
    `${compressedSize} compressed bytes`,
    `Compression ratio: ${(positions / compressedSize).toFixed(2)}`,
    `${reads} reads`,
  ];
}

function siteLine({ position, checks, nextRead }: Site): string {
  const distance = nextRead?.distance ? `${nextRead.distance} before` : 'at';
  const place = nextRead ? `${distance} ${nextRead.description}` : 'in the last read';
  return `  ${position}: ${place}. Failing checks: ${checks.join() || 'none'}`;
}

export function findingLines(title: string, { count, histogram, sites }: Findings): string[] {
  if (count === 0) return [];
  const rest = count > sites.length ? [`  and ${count - sites.length} more`] : [];
  return [
    '',
    `${title}:`,
    ...sites.map(siteLine),
    ...rest,
    '',
    `${title}, by failing checks:`,
    ...countLines(histogram),
  ];
}
