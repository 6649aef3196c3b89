// What the command tells its caller beside the job's output.
import type { ErrorCode } from '../base/errors.js';

/** 75 is EX_TEMPFAIL of sysexits.h, and 130 is what a shell reports after Ctrl-C. */
const EXIT_CODES: Partial<Record<ErrorCode, number>> = { usage: 2, unavailable: 75, interrupted: 130 };

export function exitCodeOf(code: ErrorCode): number {
  return EXIT_CODES[code] ?? 1;
}

/** Names from files cannot add lines to what is printed, or steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Prints lines on stderr. */
export function say(...lines: string[]): void {
  process.stderr.write(`seqshard: ${lines.map(printable).join('\n')}\n`);
}

export function tableText(given: readonly string[][]): string {
  const rows = given.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  const lineOf = (row: string[]): string => row.map((cell, i) => cell.padEnd(widths[i]!)).join('  ');
  return rows.map((row) => `${lineOf(row).trimEnd()}\n`).join('');
}
