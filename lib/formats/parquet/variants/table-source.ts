import { memoize } from '../../../base/memo.js';
import type { Arena } from '../../../kernels/arena.js';
import { kernels } from '../../../kernels/index.js';
import { CALL_FIELDS } from '../../../kinds/variants/calls.js';
import { checkedHeader, needsSamples, SITE_COLUMNS, withSamples } from '../../../kinds/variants/header.js';
import { HEADER_KEY } from '../../../parquet/metadata.js';
import { fromStoredText } from '../../../parquet/stray-bytes.js';
import { LAYOUTS } from '../../options.js';
import type { Assembler, TableSource } from '../layout.js';
import { packVariantTable } from './kernel-table.js';
import { repeatsOf, rowsPerRecord, schemaOf, type VariantsSchema } from './schema.js';
import { annotationJoiner, besideAnnotations, isWhole } from './split-info.js';

/** What a region goes by. A line has no field for its end. */
const PLACE = ['chrom', 'pos', 'ref', 'alt', 'info.END', 'info.SVLEN'];

/** The columns for one need, which names a key as the header does, and genotypes as the nested layout does. */
function columnsOf(need: string, schema: VariantsSchema): string[] {
  const [, struct, id] = /^(info|genotypes)(?:\.(.*))?$/.exec(need) ?? [];
  if (!struct) return need === 'qual' ? [need, 'other_info'] : [need];
  const section = struct === 'info' ? 'info' : 'format';
  const owners = section === 'format' && schema.layout === 'wide' ? schema.columns.samples : [struct];
  const members = schema.columns[section].filter((_, i) => id === undefined || schema[section][i]!.id === id);
  return [...owners.flatMap((owner) => members.map((member) => `${owner}.${member}`)), `other_${struct}`];
}

interface Stored extends Pick<VariantsSchema, 'layout' | 'columns'> {
  /** The keys of --split-info. */
  split?: string[];
  /** Set where the rows of a site may have been dropped or parted, so that each is read by itself. */
  holdsCalls?: boolean;
}

const schemasOf = memoize<Buffer, Map<string, VariantsSchema>>(() => new Map());

/** What the assemblers of lines and of calls share. `assemble` need not know of annotations. */
function assemblerOf(schema: VariantsSchema, arena: Arena, own: Pick<Assembler, 'assemble'>): Assembler {
  const join = annotationJoiner(schema.fields, schema.split, arena);
  return {
    fields: besideAnnotations(schema.fields, schema.split),
    isMade: (leaf) => isWhole(schema.split, leaf),
    placedBy: (schema.hasBlockLengths ? [...PLACE, 'genotypes.LEN'] : PLACE).flatMap((need) => columnsOf(need, schema)),
    assemble: (cursors, rows, out) => (join(cursors, rows), own.assemble(cursors, rows, out)),
  };
}

/** Of the long layout. See kinds/variants/calls.ts. */
export function callsAssembler(schema: VariantsSchema, arena: Arena): Assembler {
  const table = packVariantTable({ ...schema, samples: [''] }, arena);
  const assembler = assemblerOf(schema, arena, {
    assemble(cursors, rows, out) {
      kernels.columnsToCalls(cursors, rows, table, out.handle);
      kernels.checkVcfLines(out.start, out.end, CALL_FIELDS);
      return rows;
    },
  });
  return {
    ...assembler,
    columnsFor: (needs) => [...assembler.placedBy!, ...needs.flatMap((need) => columnsOf(need, schema))],
  };
}

export const variantsSource: TableSource<Stored> = {
  describe(metadata, { source }) {
    const layout = LAYOUTS.find((name) => name === metadata['seqshard.layout']);
    if (!layout) throw new Error('the layout is unknown');
    const names = JSON.parse(metadata['seqshard.names']!) as Record<'info' | 'genotypes' | 'samples', object>;
    const columns = {
      info: Object.keys(names.info),
      format: Object.keys(names.genotypes),
      samples: Object.keys(names.samples),
    };
    return {
      header: checkedHeader(fromStoredText(metadata[HEADER_KEY]!), source.object.url),
      setup: { layout, columns, split: JSON.parse(metadata['seqshard.split_info'] ?? '[]') as string[] },
    };
  },

  fit({ header, setup: { columns } }, { leaves }, { warn }) {
    const paths = leaves.map(({ path }) => path.map((name) => name.toLowerCase()));
    const has = (name: string): boolean => paths.some(([first]) => first === name.toLowerCase());
    // The path of a list of texts is info.KEY.list.element, so a longer one leads into a list of structs.
    const isSplit = (name: string): boolean =>
      paths.some((path) => path[0] === 'info' && path[1] === name.toLowerCase() && path.length > 4);
    const wide = schemaOf(header, 'wide', columns);
    const split = wide.info.filter((_, i) => isSplit(wide.columns.info[i]!)).map(({ id }) => id);
    const layout = has('sample') ? 'long' : has('genotypes') ? 'nested' : 'wide';
    const holdsCalls = layout === 'long' && wide.samples.length > 0;
    if (layout !== 'wide' || wide.samples.length === 0 || wide.columns.samples.some(has))
      return { header, holdsCalls, setup: { layout, columns, split, holdsCalls } };
    warn('it lacks the column genotypes, so it is read without samples.');
    return { header: withSamples(header, []), setup: { layout, columns, split } };
  },

  assembler(header, { layout, columns, split, holdsCalls }, { arena, options }) {
    const known = schemasOf(header);
    const key = JSON.stringify([layout, columns, split]);
    if (!known.has(key)) known.set(key, schemaOf(header, layout, columns, split));
    const schema = known.get(key)!;
    if (holdsCalls) return callsAssembler(schema, arena);
    const table = packVariantTable(schema, arena);
    const samples = needsSamples(options, header) ? schema.samples.length : 0;
    return {
      ...assemblerOf(schema, arena, {
        assemble(cursors, rows, out) {
          const count = rows / rowsPerRecord(schema);
          kernels.columnsToVcf(cursors, count, table, samples > 0, out.handle);
          kernels.checkVcfLines(out.start, out.end, SITE_COLUMNS.length + (samples && 1 + samples));
          return count;
        },
      }),
      rowsPerRecord: rowsPerRecord(schema),
      repeatsOf: (leaf) => repeatsOf(schema, leaf),
      // Every line must have its place.
      columnsFor: (needs) =>
        (needs.length > 0 ? ['chrom', 'pos', ...needs] : []).flatMap((need) => columnsOf(need, schema)),
      storedIn(need) {
        const columns = columnsOf(need, schema);
        return columns[0] === 'other_info' ? [] : columns;
      },
    };
  },
};
