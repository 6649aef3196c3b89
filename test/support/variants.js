import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { job, tool } from './run.js';

export const COLUMNS = '#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO';

/** A VCF. `keys` are spelled `INFO DP 1 Integer`, and a line has spaces for its tabs. */
export function vcfOf({ keys = [], samples = [], lines = [] }) {
  const definitions = keys
    .map((key) => key.split(' '))
    .map(([section, id, number, type]) => `##${section}=<ID=${id},Number=${number},Type=${type},Description="a, b">`);
  const columns = [COLUMNS, ...(samples.length > 0 ? ['FORMAT'] : []), ...samples].join('\t');
  const records = lines.map((line) => line.replaceAll(' ', '\t'));
  return ['##fileformat=VCFv4.3', '##contig=<ID=c>', ...definitions, columns, ...records, ''].join('\n');
}

/** A file's text, with a character for each byte. */
export function textOf(file) {
  const bytes = readFileSync(file);
  return (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString('latin1');
}

export function linesOf(text) {
  return text.split(/\r?\n/).filter((line) => line && !line.startsWith('#'));
}

export function headerOf(text) {
  return text.split(/\r?\n/).filter((line) => line.startsWith('#'));
}

function spelling(item) {
  if (/^(0|[1-9]\d*|\.)$/.test(item)) return item;
  if (/^[-+]?\d+$/.test(item)) return String(BigInt(item));
  if (/^[-+]?(nan|inf|infinity)$/i.test(item)) return item.toLowerCase().replace(/^\+|^-(?=n)|inity/g, '');
  const number = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(item) ? Number(item) : NaN;
  return Number.isInteger(number) ? String(BigInt(number)) : Number.isFinite(number) ? String(number) : item;
}

/** Each line's values, without what a table does not keep: the order of keys, and how numbers are spelled. */
export function valuesOf(text) {
  const items = (value) => value.replace(/[^,]+/g, spelling);
  const keyOf = (entry) => entry.split('=', 1)[0];
  const byKey = (a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b));
  return linesOf(text).map((line) => {
    const [chrom, pos, id, ref, alt, qual, filter, info, format = '.', ...samples] = line.split('\t');
    const entries = info.split(';').filter(Boolean);
    const calls = samples.map((sample) => sample.split(':'));
    const keys = format.split(':').map((key, i) => `${key}=${calls.map((call) => items(call[i] ?? '.')).join(' ')}`);
    const sorted = [entries.map((entry) => entry.replace(/(?<==).*/, items)), keys].map((list) => list.sort(byKey));
    return [chrom, spelling(pos), id, ref, alt, spelling(qual), filter, ...sorted.map((list) => list.join(';'))].join(
      '\t',
    );
  });
}

export function bcftoolsView(file, ...flags) {
  return tool('bcftools', ['view', '--no-version', ...flags, file], { encoding: 'latin1' });
}

/** Converts an input to `output`, and returns that as text. */
export async function converted(input, output, options) {
  await job('convert', input, { output, ...options });
  return textOf(output);
}

/** The forms that a VCF comes back from: a file name, and the options that write it. */
export const FORMS = [
  ['nested.parquet', {}],
  ['wide.parquet', { layout: 'wide' }],
  ['long.parquet', { layout: 'long' }],
  ['rows.jsonl', {}],
];
