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
    /** A need names a tag as SAM does. */
    function storedIn(need: string): string[] {
      if (!need.startsWith('tags.')) return [need];
      const tag = tags.find(({ name }) => need === `tags.${name}`);
      return tag ? [`tags.${tag.column}`, 'other_tags'] : [];
    }
    function columnsOf(need: string): string[] {
      // A read has as many qualities as bases.
      if (need === 'qual') return [need, 'seq'];
      return storedIn(need).length > 0 ? storedIn(need) : ['other_tags'];
    }
    return {
      fields: fieldsWith(tags),
      storedIn,
      columnsFor: (needs) => needs.flatMap(columnsOf),
      placedBy: ['rname', 'pos', 'flag', 'cigar'],
      assemble(cursors, rows, out) {
        kernels.columnsToBam(cursors, rows, contigs.start, typedTags.start, tags.length, out.handle);
        return rows;
      },
    };
  },
};
