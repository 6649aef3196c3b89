import { memoize } from '../../../base/memo.js';
import { kernels } from '../../../kernels/index.js';
import { checkedHeader, needsSamples, SITE_COLUMNS } from '../../../kinds/variants/header.js';
import { fromStoredText } from '../../../parquet/stray-bytes.js';
import { type Layout, LAYOUTS } from '../../options.js';
import type { TableSource } from '../layout.js';
import { packVariantTable } from './kernel-table.js';
import { repeatsOf, rowsPerRecord, schemaOf, type VariantsSchema } from './schema.js';

/** What a region goes by. A line has no field for its end. */
export const PLACE = ['chrom', 'pos', 'ref', 'alt', 'info.END', 'info.SVLEN'];

/** The columns for one need, which names a key as the header does, and genotypes as the nested layout does. */
export function columnsOf(need: string, schema: VariantsSchema): string[] {
  const [, struct, id] = /^(info|genotypes)(?:\.(.*))?$/.exec(need) ?? [];
  if (!struct) return need === 'qual' ? [need, 'other_info'] : [need];
  const section = struct === 'info' ? 'info' : 'format';
  const owners = section === 'format' && schema.layout === 'wide' ? schema.columns.samples : [struct];
  const members = schema.columns[section].filter((_, i) => id === undefined || schema[section][i]!.id === id);
  return [...owners.flatMap((owner) => members.map((member) => `${owner}.${member}`)), `other_${struct}`];
}

const schemasOf = memoize<Buffer, Partial<Record<Layout, VariantsSchema>>>(() => ({}));

export const variantsSource: TableSource<Pick<VariantsSchema, 'layout' | 'columns'>> = {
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
      header: checkedHeader(fromStoredText(metadata['seqshard.header']!), source.object.url),
      setup: { layout, columns },
    };
  },

  assembler(header, { layout, columns }, { arena, options }) {
    const schema = (schemasOf(header)[layout] ??= schemaOf(header, layout, columns));
    const plan = packVariantTable(schema, arena);
    const samples = needsSamples(options, header) ? schema.samples.length : 0;
    const columnsFor = (needs: readonly string[]): string[] => needs.flatMap((need) => columnsOf(need, schema));
    return {
      fields: schema.fields,
      rowsPerRecord: rowsPerRecord(schema),
      repeatsOf: (leaf) => repeatsOf(schema, leaf),
      // Every line must have its place.
      columnsFor: (needs) => columnsFor(needs.length > 0 ? ['chrom', 'pos', ...needs] : []),
      storedIn(need) {
        const columns = columnsOf(need, schema);
        return columns[0] === 'other_info' ? [] : columns;
      },
      placedBy: columnsFor(schema.hasBlockLengths ? [...PLACE, 'genotypes.LEN'] : PLACE),
      assemble(cursors, rows, out) {
        const count = rows / rowsPerRecord(schema);
        kernels.columnsToVcf(cursors, count, plan, samples > 0, out.handle);
        kernels.checkVcfLines(out.start, out.end, SITE_COLUMNS.length + (samples && 1 + samples));
        return count;
      },
    };
  },
};
