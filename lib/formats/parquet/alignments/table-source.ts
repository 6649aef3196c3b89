import { kernels } from '../../../kernels/index.js';
import { buildHeader, contigTable } from '../../../kinds/alignments/header-text.js';
import { fromStoredText } from '../../../parquet/stray-bytes.js';
import { TAG } from '../../options.js';
import type { TableSource } from '../layout.js';
import { fromStoredContigs } from './stored-contigs.js';
import { fieldsWith, type TagColumn } from './table.js';
import { packTags } from './tags.js';

export const alignmentsSource: TableSource<TagColumn[]> = {
  describe(metadata) {
    const tags = JSON.parse(metadata['seqshard.tags']!) as TagColumn[];
    if (!tags.every(({ name, type }) => TAG.test(`${name}:${type}`))) throw new Error('a tag is malformed');
    const header = buildHeader(
      fromStoredText(metadata['seqshard.header']!),
      fromStoredContigs(metadata['seqshard.contigs']!),
    );
    return { header, setup: tags };
  },

  assembler(header, tags, { arena }) {
    const contigs = arena.bytes().append(contigTable(header));
    const typedTags = arena.bytes().append(packTags(tags));
    return {
      fields: fieldsWith(tags),
      placedBy: ['rname', 'pos', 'flag', 'cigar'],
      assemble(cursors, rows, out) {
        kernels.columnsToBam(cursors, rows, contigs.start, typedTags.start, tags.length, out.handle);
        return rows;
      },
    };
  },
};
