// One header for the records of a table, from those of its sources.
import { SeqshardError } from '../../base/errors.js';
import type { Target } from '../../formats/format.js';
import type { ReadOptions } from '../../formats/options.js';
import { inTable } from '../../formats/table-files.js';
import { membersOf } from '../../iceberg/schema.js';
import { linesOfHeader, type NamedHeader, textOfHeader } from '../../kinds/header-lines.js';
import { headersOf } from '../../kinds/index.js';
import type { Kind } from '../../kinds/kind.js';
import { COUNTS_HEADER } from '../../kinds/variants/allele-counts.js';
import { readable } from '../../base/text.js';
import { definitionsOf, parseHeader, withSamples } from '../../kinds/variants/header.js';
import { chooseSamples } from '../read/selection/samples.js';
import { type Lake, loadLake } from './lake.js';
import { readSources } from './sources.js';

type Warn = (message: string) => void;

/** The sources that still have a header, and one of some samples if those are given. */
async function* headersIn(lake: Lake, samples?: ReadonlySet<string>): AsyncGenerator<NamedHeader> {
  const { headers } = await inTable[lake.kind]();
  for await (const row of lake.sources(['samples', 'header', 'details'])) {
    if (lake.kind === 'variants' && row.header.length === 0) continue;
    if (samples && !row.samples.some((name) => samples.has(name))) continue;
    yield { file: row.source, header: headers?.restore(row) ?? row.header };
  }
}

/** A table takes sources whose keys differ in type, which a merge refuses. Such a key is declared as any text. */
async function mergeVariantHeaders(headers: AsyncIterable<NamedHeader> | NamedHeader[], warn: Warn): Promise<Buffer> {
  const declared = new Map<string, string>();
  const differing = new Set<string>();
  function keyOf(line: string): { key: string; type: string } | undefined {
    const [definition] = /^##(INFO|FORMAT)=/.test(line) ? definitionsOf(line) : [];
    const [id, number, type] = ['ID', 'Number', 'Type'].map((name) => definition?.attributes.get(name));
    return definition && { key: `${definition.section}/${id}`, type: type === 'Flag' ? type : `${number} ${type}` };
  }
  function agrees(line: string): boolean {
    const { key, type } = keyOf(line) ?? {};
    if (key === undefined) return true;
    if (!declared.has(key)) declared.set(key, type!);
    if (declared.get(key) === type) return true;
    differing.add(key);
    return false;
  }
  async function* agreeing(): AsyncGenerator<NamedHeader> {
    for await (const { file, header } of headers)
      yield { file, header: textOfHeader(linesOfHeader(withSamples(header, [])).filter(agrees)) };
  }
  const merged = await (await headersOf('variants')).merge!(agreeing(), { warn });
  for (const key of differing)
    warn(`the sources differ in the type of ${readable(key)}, so the header declares it as any text.`);
  const asText = (line: string): string =>
    line.replace(/Number=[^,>]*/, 'Number=.').replace(/Type=[^,>]*/, 'Type=String');
  return differing.size === 0
    ? merged
    : textOfHeader(linesOfHeader(merged).map((line) => (differing.has(keyOf(line)?.key ?? '') ? asText(line) : line)));
}

async function mergeHeaders(
  kind: Kind,
  headers: AsyncIterable<NamedHeader> | NamedHeader[],
  warn: Warn,
): Promise<Buffer> {
  if (kind === 'variants') return mergeVariantHeaders(headers, warn);
  return (await (await headersOf(kind)).merge?.(headers, { warn })) ?? Buffer.alloc(0);
}

/** Returns a function that warns of a new source, such as one of another reference, that clashes with the oldest. */
export async function clashFinder(lake: Lake, warn: Warn): Promise<(added: NamedHeader) => Promise<void>> {
  const { headers } = await inTable[lake.kind]();
  const files = (await lake.companion.live()).slice(0, 1);
  let oldest: NamedHeader | undefined;
  for await (const row of readSources(lake.sourcesShape, files, ['source', 'header', 'details']))
    if (row.header.length > 0) oldest ??= { file: row.source, header: headers?.restore(row) ?? row.header };
  return async (added) => {
    if ((oldest ??= added).file === added.file) return;
    await mergeHeaders(lake.kind, [oldest, added], () => undefined).catch((error: SeqshardError) => {
      if (error.code !== 'bad-input') throw error;
      warn(`${error.message} SQL can query both, but no job can read both from the table.`);
    });
  };
}

/** Those of a table's samples that the options choose. It refuses a name that is not among them. */
export async function chosenAmong(
  samples: Set<string>,
  { kind, shape }: Lake,
  options: ReadOptions,
): Promise<string[]> {
  const all = { kind, header: withSamples(COUNTS_HEADER, [...samples]) };
  return parseHeader((await chooseSamples(all, options, shape.name)).header).samples;
}

/** Of variants, it names the chosen samples, or all in the order in which they came. */
export async function headerOfTable(lake: Lake, options: ReadOptions, warn: Warn): Promise<Buffer> {
  const { kind, shape } = lake;
  const samples = new Set<string>();
  let isEmpty = true;
  for (const row of await lake.sourcesInOrder(['samples', 'record_count', 'row_count'])) {
    for (const name of row.samples) samples.add(name);
    // A source whose samples have all been removed keeps its count of records, but has no rows.
    isEmpty &&= row.row_count === 0 && row.record_count > 0;
  }
  if (isEmpty) throw new SeqshardError('bad-input', 'the table has no sources.', { file: shape.name });
  const choice = (options.samples ?? options.samplesFile) ? await chosenAmong(samples, lake, options) : undefined;
  if (kind !== 'variants') return mergeHeaders(kind, headersIn(lake), warn);
  if (choice?.length === 0) throw new SeqshardError('usage', 'no sample is left.', { file: shape.name });
  const merged = await mergeVariantHeaders(headersIn(lake, choice && new Set(choice)), warn);
  return withSamples(merged, choice ?? [...samples]);
}

/** What a conversion of the table's records to Parquet would be told. */
export async function describeTable(
  table: string,
  options: ReadOptions,
): Promise<Pick<Target, 'header' | 'options'> & { kind: Kind }> {
  const lake = await loadLake({ table });
  const tags = membersOf(lake.shape.fields.find(({ name }) => name === 'tags')).flatMap(({ doc }) => doc ?? []);
  return { kind: lake.kind, header: await headerOfTable(lake, options, () => undefined), options: { tags } };
}
