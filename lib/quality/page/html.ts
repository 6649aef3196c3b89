// A report as one page that needs no other file. All that comes from the input goes through `escaped`.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { grouped } from '../../base/numbers.js';
import { type Cell, type Headline, MAKER, type ReportPart, type Table } from '../quality.js';
import type { Drawing } from './browser.js';
import { summaryOf } from '../json.js';

const MOST_SHOWN_ROWS = 50;
/** A longer table is folded away. */
const MOST_OPEN_ROWS = 12;

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function numberText(value: number, decimals: number): string {
  const [whole, fraction] = value.toFixed(decimals).split('.');
  return grouped(Number(whole)) + (fraction ? `.${fraction}` : '');
}

function cellHtml(cell: Cell): string {
  if (typeof cell === 'string') return `<td class="text">${escaped(cell)}</td>`;
  return `<td>${numberText(cell, Number.isInteger(cell) ? 0 : cell < 0.1 ? 4 : 2)}</td>`;
}

function headlineHtml({ label, value, unit, decimals = unit ? 1 : 0, concern }: Headline): string {
  if (!Number.isFinite(value)) return '';
  const least = 10 ** -decimals;
  const shown = value > 0 && value < least ? `&lt;${numberText(least, decimals)}` : numberText(value, decimals);
  return `<div class="card${concern ? ' wrong' : ''}"><b>${shown}${unit ?? ''}</b>${escaped(label)}</div>`;
}

function rowsHtml({ columns, rows }: Table): string {
  const head = columns.map(
    (column, i) => `<th${typeof rows[0]![i] === 'string' ? ' class="text"' : ''}>${escaped(column)}</th>`,
  );
  const body = rows.slice(0, MOST_SHOWN_ROWS).map((row) => `<tr>${row.map(cellHtml).join('')}</tr>`);
  const table = `<div class="rows"><table><tr>${head.join('')}</tr>${body.join('')}</table></div>`;
  if (rows.length <= MOST_OPEN_ROWS) return table;
  const count =
    rows.length > MOST_SHOWN_ROWS
      ? `The first ${MOST_SHOWN_ROWS} of ${grouped(rows.length)} rows. The JSON has all.`
      : `${rows.length} rows`;
  return `<details><summary>${count}</summary>${table}</details>`;
}

function plotHtml({ columns, rows, plot }: Table): string {
  const { series = columns.map((_, i) => i).slice(1), ...axes } = plot!;
  const drawing: Drawing = {
    ...axes,
    labels: rows.map(([label]) => String(label)),
    series: series.map((i) => ({ name: columns[i]!, values: rows.map((row) => row[i] as number) })),
  };
  return `<div data-drawing="${escaped(JSON.stringify(drawing))}"></div>`;
}

function tableHtml(table: Table): string {
  const { title, rows, plot, note, concern } = table;
  if (rows.length === 0) return '';
  return [
    `<section class="${plot ? 'plot' : 'wide'}${concern ? ' wrong' : ''}"><h3>${escaped(title)}</h3>`,
    concern ? `<p class="concern">${escaped(concern)}</p>` : '',
    plot ? plotHtml(table) : rowsHtml(table),
    note ? `<p class="note">${escaped(note)}</p>` : '',
    '</section>',
  ].join('');
}

export function pageOf(name: string, parts: ReportPart[]): string {
  const { concerns } = summaryOf(name, parts);
  const items = concerns.map((concern) => `<li>${escaped(concern)}</li>`).join('');
  const firstFigures = parts.map(
    ({ title, headlines }) =>
      `<h2>${escaped(title)}</h2><div class="cards">${headlines.map(headlineHtml).join('')}</div>`,
  );
  const details = parts.map(({ title, tables }) => {
    const plotsFirst = [...tables.filter(({ plot }) => plot), ...tables.filter(({ plot }) => !plot)];
    return `<h2>${escaped(title)}, in detail</h2><div class="grid">${plotsFirst.map(tableHtml).join('\n')}</div>`;
  });
  return [
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">`,
    `<title>${escaped(name)}: quality</title><main><h1>${escaped(name)}</h1>`,
    items
      ? `<div class="verdict wrong"><b>Worth a look</b><ul>${items}</ul></div>`
      : '<div class="verdict">Nothing looks wrong.</div>',
    ...firstFigures,
    ...details,
    `<p class="note">Made by ${MAKER}, with plots by uPlot.</p></main>`,
    // The build makes it of browser.ts, page.css and uPlot.
    readFileSync(createRequire(import.meta.url).resolve('#page'), 'utf8'),
    '</html>\n',
  ].join('\n');
}
