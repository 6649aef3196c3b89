// The contigs in a table's metadata: JSON, with `[name, length]` for each. They may be millions, so
// it is written and read one contig at a time.
import { ByteList } from '../../../base/byte-list.js';
import { type Contig, contigsIn } from '../../../kinds/alignments/header.js';
import { fromStoredText, toStoredText } from '../../../parquet/stray-bytes.js';

const NEEDS_NO_ESCAPE = /^[ !#-[\]-~]*$/;

export function toStoredContigs(header: Buffer): Buffer {
  const json = new ByteList().append('[');
  for (const { name, length } of contigsIn(header)) {
    const text = name.toString('latin1');
    json.append(json.length > 1 ? ',[' : '[');
    json.append(NEEDS_NO_ESCAPE.test(text) ? `"${text}"` : Buffer.from(JSON.stringify(toStoredText(name))));
    json.append(`,${length}]`);
  }
  return json.append(']').joined();
}

export function* fromStoredContigs(json: string): Generator<Contig> {
  let end = 0;
  for (const [item, name, length] of json.matchAll(/(?:^\[|,)\[("(?:[^"\\]|\\.)*"),(\d+)\]/gy)) {
    yield { name: fromStoredText(JSON.parse(name!) as string), length: Number(length) };
    end += item.length;
  }
  if (json.slice(end) !== (end > 0 ? ']' : '[]')) throw new Error('the contigs are malformed');
}
