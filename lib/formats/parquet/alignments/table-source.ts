import { kernels } from '../../../kernels/index.js';
import { buildHeader, contigTable } from '../../../kinds/alignments/header-text.js';
import { typeOf } from '../../../parquet/any-file.js';
import type { StoredLeaf } from '../../../parquet/foreign-pages.js';
import { HEADER_KEY } from '../../../parquet/metadata.js';
import { fromStoredText } from '../../../parquet/stray-bytes.js';
import { TAG } from '../../options.js';
import type { TableSource } from '../layout.js';
import { fromStoredContigs } from './stored-contigs.js';
import { fieldsWith, type TagColumn } from './table.js';
import { packTags, standardType, VALID_NAME } from './tags.js';

/** The SAM types that a column may hold, likeliest first. It shows neither A from Z, nor the size of integers. */
function fittingTypes(leaf: StoredLeaf): string[] {
  const type = typeOf(leaf);
  const isList = leaf.path.length > 2;
  if (isList) return type === 'float' ? ['B:f'] : ['B:i', 'B:C', 'B:S'];
  if (type === 'text') return ['Z', 'A'];
  return [type === 'float' ? 'f' : 'i'];
}

function guessedType(leaf: StoredLeaf, name: string): string {
  const fitting = fittingTypes(leaf);
  return fitting.find((one) => one === standardType(name)) ?? fitting[0]!;
}

export const alignmentsSource: TableSource<TagColumn[]> = {
  describe(metadata) {
    const tags = JSON.parse(metadata['seqshard.tags']!) as TagColumn[];
    if (!tags.every(({ name, type }) => TAG.test(`${name}:${type}`))) throw new Error('a tag is malformed');
    const header = buildHeader(fromStoredText(metadata[HEADER_KEY]!), fromStoredContigs(metadata['seqshard.contigs']!));
    return { header, setup: tags };
  },

  fit({ header, setup: known }, { leaves }, { warn }) {
    const tags = leaves.filter(({ path }) => path[0]!.toLowerCase() === 'tags' && path.length > 1);
    const setup = tags.flatMap((leaf): TagColumn[] => {
      const column = leaf.path[1]!;
      const tag = known.find((one) => one.column.toLowerCase() === column.toLowerCase());
      if (tag) return [tag];
      if (!VALID_NAME.test(column)) return [];
      const type = guessedType(leaf, column);
      warn(`its header's file does not show the tag ${column}, so that is taken to be ${column}:${type}.`);
      return [{ column, name: column, type }];
    });
    return { header, setup };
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
