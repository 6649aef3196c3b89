import { SeqshardError } from '../../base/errors.js';
import { formats, TABLE_FORMAT } from '../../formats/index.js';
import type { TableName } from '../../iceberg/names.js';
import { parseHeader, storedName } from '../../kinds/variants/header.js';
import { athenaDdl } from '../../parquet/athena.js';
import { readFooter } from '../../parquet/footer-reader.js';
import { schemaText, storedFields } from '../../parquet/schema-text.js';
import type { Field } from '../../parquet/schema.js';
import { partitionsOf } from '../../stages/dataset/manifest.js';
import { openInputs } from '../../stages/read/input.js';
import { previewOfStart } from '../../stages/read/preview.js';
import type { InputFile } from '../../stages/records.js';
import { NOTHING_READ, type Rounds } from '../../stages/rounds.js';
import { loadWriter, prepareWriting, targetOf } from '../../stages/write/writing.js';
import { readPiece } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import { schemeOf } from '../../storage/urls.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import type { schemaOptions } from './options.js';

type SchemaJob = JobWith<typeof schemaOptions>;
type Schema = { kind: string; fields: Field[]; text: string };

const SOME_FOLDER = 's3://BUCKET/FOLDER/';

function changesColumns({ tags, layout, columns, splitInfo, samples, samplesFile }: SchemaJob): boolean {
  return Boolean(tags ?? layout ?? columns ?? splitInfo ?? samples ?? samplesFile);
}

async function fieldsOf(job: SchemaJob, input: InputFile, rounds: Rounds): Promise<Field[]> {
  const { object, format, kind, header } = input;
  const { tags, layout, columns, splitInfo } = job;
  const options = { tags, layout, columns, splitInfo };
  const footer = formats[format]!.isTable && !changesColumns(job) && (await readFooter(await Source.open(object)));
  if (footer) return footer.fields;
  const asTable = { url: object.url, format: TABLE_FORMAT, kind, header, options };
  const writing = await prepareWriting(rounds, asTable, previewOfStart(input, job));
  return storedFields((await loadWriter(writing)).table!(await targetOf(writing), writing.setup).fields);
}

function ddlOf(
  { location, dataset, inputs }: SchemaJob,
  { object: { url }, format, kind }: InputFile,
  fields: Field[],
  rounds: Rounds,
): string {
  const isInPlace = formats[format]!.isTable && schemeOf(url) === 's3';
  const folder = location ?? (isInPlace ? (dataset?.folder ?? url.replace(/[^/]*$/, '')) : undefined);
  if (!folder) rounds.warn(`replace ${SOME_FOLDER} with the folder of the Parquet files, or give --location.`);
  const key = dataset?.partitionKey;
  const partitioning = key === undefined ? undefined : { key, partitions: partitionsOf(dataset!, inputs) };
  return athenaDdl(folder?.split('/').findLast(Boolean) ?? kind, fields, folder ?? SOME_FOLDER, partitioning);
}

/** Standard SQL, in which a list's items count from 1. */
async function sampleOrderOf({ kind, header, object }: InputFile): Promise<string> {
  const samples = kind === 'variants' ? parseHeader(await readPiece(header)).samples : [];
  if (samples.length === 0) throw new SeqshardError('usage', 'it has no samples.', { file: object.url });
  const rows = samples.map((name, i) => `  (${i + 1}, '${storedName(name).replaceAll("'", "''")}')`);
  return `CREATE VIEW samples AS SELECT * FROM (VALUES\n${rows.join(',\n')}\n) AS samples (sample_index, sample);\n`;
}

/** An Iceberg table's columns are those of its metadata, which no option changes. */
async function schemaOfTable(job: SchemaJob, name: TableName, rounds: Rounds): Promise<Schema> {
  const refusal = (message: string): SeqshardError => new SeqshardError('usage', message, { file: name.table });
  if (job.athena) throw refusal('Athena finds an Iceberg table through the Glue catalog, so --athena does not apply.');
  if (job.sampleOrder) throw refusal("an Iceberg table's rows name their samples, so --sample-order does not apply.");
  if (changesColumns(job))
    throw refusal("an Iceberg table's columns are fixed. Leave out the options that choose them.");
  return rounds.once('table', async () => {
    const { kind, shape } = await (await import('../../stages/table/lake.js')).loadLake(name);
    return { kind, fields: shape.fields, text: schemaText(shape.fields) };
  });
}

/** Reads no more than headers and the file's start, so it has no splits. */
export const schema: Operation<SchemaJob, Schema> = {
  async plan(job, rounds) {
    if (job.inputs.length > 1 && !job.dataset) throw new SeqshardError('usage', 'schema takes one input.');
    if (job.location && !job.athena) throw new SeqshardError('usage', '--location applies only with --athena.');
    if (job.inputTable) return { ...NOTHING_READ, result: await schemaOfTable(job, job.inputTable, rounds) };
    const input = (await openInputs(rounds, job.inputs.slice(0, 1), job))[0]!;
    const fields = await fieldsOf(job, input, rounds);
    const parts = [job.athena && ddlOf(job, input, fields, rounds), job.sampleOrder && (await sampleOrderOf(input))];
    const text = parts.filter(Boolean).join('\n') || schemaText(fields);
    return { ...NOTHING_READ, result: { kind: input.kind, fields, text } };
  },
  report: ({ text }) => text,
};
