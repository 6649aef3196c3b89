import { SeqshardError } from '../base/errors.js';
import type { Kind, Preview } from '../formats/format.js';
import { KIB } from '../base/options.js';
import type { Operation } from '../stages/rounds.js';
import type { convertOptions, JobWith } from './options.js';
import { commonHeader } from '../stages/read/headers.js';
import { openInputs } from '../stages/read/input.js';
import { sample } from '../stages/read/open-split.js';
import { planReading, type ReadingPlan } from '../stages/read/read.js';
import { scan, scanStep } from '../stages/read/scan.js';
import { checkOutputs, openPart, outputFormatOf, outputOf, prepareWriting, type Writing } from '../stages/write/writing.js';

export const writeStep = scanStep('write', (task, writing: Writing) => openPart(task, writing));

function previewOf({ reading, splits }: ReadingPlan): Preview {
  const inputSize = splits.reduce((sum, { start, end }) => sum + end - start, 0);
  // Most splits that are smaller than a compressed block are empty.
  const parts = Math.min(splits.length, Math.ceil(inputSize / (16 * KIB)));
  return { inputSize, parts, sample: sample.bind(undefined, reading) };
}

export const convert: Operation<
  JobWith<typeof convertOptions>,
  { output: string; mateOutput?: string; files?: number }
> = {
  async plan(job, rounds) {
    const { output, mateOutput } = job;
    const files = [output, ...(mateOutput === undefined ? [] : [mateOutput])];
    const dataset = output.endsWith('/') ? await import('../stages/dataset/write.js') : undefined;
    if (job.partitionBy && !dataset) {
      throw new SeqshardError('usage', '--partition-by needs a dataset: an output that ends with /.', { file: output });
    }
    const formats = dataset ? ['parquet'] : files.map((url) => outputFormatOf(url, job.format));
    await (dataset ? dataset.checkDataset(job, rounds) : checkOutputs(files, job));
    const header = await commonHeader(await openInputs(job.inputs, job, rounds), rounds, job.dataset?.keepsOrder);
    const plan = await planReading(job, rounds);

    async function prepare(file: number, kind: Kind): Promise<Writing> {
      // Each file of a dataset gets a copy of these, and the lists may be long.
      const options = { ...job, inputs: undefined, regions: undefined };
      const writing = { url: files[file]!, format: formats[file]!, kind, header, options };
      // A dataset starts a new file before any limit of one is reached.
      const preview = { ...previewOf(plan), ...(dataset && { parts: 1, inputSize: 0 }) };
      return prepareWriting(writing, preview);
    }

    if (mateOutput !== undefined) {
      const { writeMates } = await import('../stages/write/files.js');
      const { tally, outputs } = await writeMates(plan, (mate) => prepare(mate, 'reads'), rounds);
      return { ...tally, result: { output, mateOutput }, outputs };
    }
    const writing = await rounds.once('writing', () => prepare(0, plan.reading.inputs[0]!.kind));
    if (dataset) return dataset.writeDataset(job, plan, writing, rounds);
    const { tally, results } = await scan(rounds, writeStep, plan, writing);
    return { ...tally, result: { output }, outputs: [outputOf(writing, results)] };
  },
};
