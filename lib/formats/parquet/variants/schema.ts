// The columns of the variants table. assembly/variants/table.ts relies on their order.
import { type Key, parseHeader } from '../../../kinds/variants/header.js';
import { type Field, type LeafColumn, safeNames, type Type } from '../../../parquet/schema.js';
import type { Layout } from '../../options.js';
import { annotationFields, type SplitKey } from './split-info.js';

const SITE_FIELDS: Field[] = [
  { name: 'chrom', type: 'text' },
  { name: 'pos', type: 'int64' },
  { name: 'end_pos', type: 'int64' },
  { name: 'id', type: 'text' },
  { name: 'ref', type: 'text' },
  { name: 'alt', type: { list: 'text' } },
  { name: 'qual', type: 'double' },
  { name: 'filter', type: { list: 'text' } },
];
const RAW_FIELDS: Field[] = [
  { name: 'other_info', type: 'text' },
  { name: 'other_genotypes', type: 'text' },
];
/** The columns that say nothing of samples. */
export const SITE_NAMES = [...SITE_FIELDS.map(({ name }) => name), 'info', 'other_info'];
export const LEAF_TYPES = { Flag: 'boolean', Integer: 'int64', Float: 'double', String: 'text' } as const;

export interface VariantsSchema {
  layout: Layout;
  fields: Field[];
  info: Key[];
  /** None if there are no samples. */
  format: Key[];
  samples: string[];
  hasBlockLengths: boolean;
  /** `fields` has these keys as lists of texts. See split-info.ts. */
  split: SplitKey[];
  /** The name in the table of each key, and in the wide layout of each sample, in the order above. */
  columns: Record<'info' | 'format' | 'samples', string[]>;
}

export function columnType({ type, isList }: Key): Type {
  return isList ? { list: LEAF_TYPES[type] } : LEAF_TYPES[type];
}

function structOf(keys: readonly Key[], names: readonly string[], wrap = (type: Type): Type => type): Type {
  const fields = keys.map((key, i) => ({ name: names[i]!, type: wrap(columnType(key)) }));
  return { struct: fields };
}

/** `stored` has the names in a file that is being read, since the first release gave suffixes by another rule. */
export function schemaOf(
  header: Buffer,
  layout: Layout,
  stored?: VariantsSchema['columns'],
  splitIds: readonly string[] = [],
): VariantsSchema {
  const { info: own, samples, format: declared, hasBlockLengths } = parseHeader(header);
  const info = own.map((key) => (splitIds.includes(key.id) ? { ...key, isList: true } : key));
  const format = samples.length > 0 ? declared : [];
  const taken = [...SITE_FIELDS, ...RAW_FIELDS, { name: 'info' }].map(({ name }) => name);
  const columns = {
    info: safeNames(info.map(({ id }) => id)),
    format: safeNames(format.map(({ id }) => id)),
    samples: layout === 'wide' ? safeNames(samples, taken) : [],
  };
  for (const section of ['info', 'format', 'samples'] as const) {
    columns[section] = columns[section].map((name, i) => stored?.[section][i] ?? name);
  }
  const oneSample = structOf(format, columns.format);
  const genotypes: Record<Layout, Field[]> = {
    nested: [{ name: 'genotypes', type: structOf(format, columns.format, (list) => ({ list })) }],
    wide: columns.samples.map((name) => ({ name, type: oneSample })),
    long: [
      { name: 'sample', type: 'text' },
      { name: 'genotypes', type: oneSample },
    ],
  };
  const fields = [
    ...SITE_FIELDS,
    { name: 'info', type: structOf(info, columns.info) },
    ...genotypes[layout],
    ...RAW_FIELDS,
  ];
  const split = [...new Set(splitIds)].map((id) => {
    const type = { list: { struct: annotationFields(header, id) } };
    return { id, field: { name: columns.info[info.findIndex((key) => key.id === id)]!, type } };
  });
  return { layout, fields, info, format, samples, hasBlockLengths, split, columns };
}

export function rowsPerRecord({ layout, samples }: VariantsSchema): number {
  return layout === 'long' ? Math.max(1, samples.length) : 1;
}

/** In how many consecutive rows a leaf has the same value: those of a site are the same for each of its samples. */
export function repeatsOf(schema: VariantsSchema, { path }: LeafColumn): number {
  return ['sample', 'genotypes', 'other_genotypes'].includes(path[0]!) ? 1 : rowsPerRecord(schema);
}
