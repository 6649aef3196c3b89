import { ByteList } from '../../base/byte-list.js';
import { NEWLINE } from '../../base/text.js';
import { kernels } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import { contigNames, contigsIn, parseHeader } from '../../kinds/alignments/header.js';
import { streamWriter } from '../stream/writer.js';

/** The header's text. A BAM may list its contigs only in binary, and SAM needs their lines. */
export function samHeader(header: Buffer): Buffer {
  const { text } = parseHeader(header);
  const added = new ByteList();
  if (text.length > 0 && text.at(-1) !== NEWLINE) added.append('\n');
  if (text.indexOf('@SQ\t') !== 0 && !text.includes('\n@SQ\t'))
    for (const { name, length } of contigsIn(header)) added.append('@SQ\tSN:').append(name).append(`\tLN:${length}\n`);
  return added.length > 0 ? Buffer.concat([text, ...added.chunks]) : text;
}

export const samWriter = streamWriter({
  index: {},
  header: ({ header }) => samHeader(header),
  encoder({ header }, { arena, warn }) {
    const names = arena.bytes().append(contigNames(header));
    return ({ start, end }, out) => withNotices(warn, () => kernels.bamToSam(start, end, names.start, out.handle));
  },
});
