import { kernels } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import { contigNames, parseHeader } from '../alignments/header.js';
import { streamWriter } from '../stream-writer.js';

/** The header's text. A BAM may list its contigs only in binary, and SAM needs their lines. */
export function samHeader(header: Buffer): Buffer {
  const { text, contigs } = parseHeader(header);
  const lines = text.toString('latin1').replace(/[^\n]$/, '$&\n');
  const missing = /^@SQ\t/m.test(lines) ? [] : contigs;
  const added = missing.map(({ name, length }) => `@SQ\tSN:${name.toString('latin1')}\tLN:${length}\n`);
  return Buffer.from(lines + added.join(''), 'latin1');
}

export const samWriter = streamWriter({
  index: {},
  header: ({ header }) => samHeader(header),
  encoder({ header }, { heap, warn }) {
    const names = heap.bytes().append(contigNames(header));
    return ({ start, end }, out) => withNotices(warn, () => kernels.bamToSam(start, end, names.start, out.handle));
  },
});
