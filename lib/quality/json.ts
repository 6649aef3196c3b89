// A report as data.
import type { ReportPart } from './quality.js';

export interface ReportSummary {
  name: string;
  /** By the parts of the report. A figure is null where there is nothing to divide by. */
  figures: Record<string, Record<string, number | null>>;
  /** What looks wrong, in words. */
  concerns: string[];
}

function byKey<Item extends { key: string }, Value>(
  items: Item[],
  valueOf: (item: Item) => Value,
): Record<string, Value> {
  return Object.fromEntries(items.map((item) => [item.key, valueOf(item)]));
}

export function summaryOf(name: string, parts: ReportPart[]): ReportSummary {
  return {
    name,
    figures: byKey(parts, ({ headlines }) => byKey(headlines, ({ value }) => (Number.isFinite(value) ? value : null))),
    concerns: parts.flatMap(({ title, headlines, tables }) =>
      [...headlines, ...tables].flatMap(({ concern }) => (concern ? `${title}: ${concern}` : [])),
    ),
  };
}

export function jsonOf(name: string, parts: ReportPart[]): string {
  const tables = byKey(parts, (part) => byKey(part.tables, ({ columns, rows, note }) => ({ columns, rows, note })));
  return `${JSON.stringify({ version: 1, ...summaryOf(name, parts), tables })}\n`;
}
