import { SeqshardError } from '../errors.js';
import type { Preview } from '../formats/format.js';
import { KIB } from '../options.js';
import { readPiece } from '../storage/index.js';
import type { Input } from './input.js';
import type { Operation } from './operation.js';
import type { convertOptions, JobWith } from './options.js';
import { checkOutput, loadWriter, openPart, outputFormatOf, outputOf, targetOf, type Writing } from './output.js';
import { planReading, type ReadingPlan, sample, scan, scanStep } from './scan.js';

export const writeStep = scanStep('write', (task, writing: Writing) => openPart(task, writing));

async function checkHeadersAgree([first, ...others]: readonly Input[]): Promise<void> {
  for (const { header, object } of others) {
    if ((await readPiece(header)).equals(await readPiece(first!.header))) continue;
    const message = `its header differs from that of ${first!.object.url}, so they cannot go into one output.`;
    throw new SeqshardError('bad-input', message, { file: object.url });
  }
}

function previewOf({ reading, splits }: ReadingPlan): Preview {
  const inputSize = splits.reduce((sum, { start, end }) => sum + end - start, 0);
  // Most splits that are smaller than a compressed block are empty.
  const parts = Math.min(splits.length, Math.ceil(inputSize / (16 * KIB)));
  return { inputSize, parts, sample: (inspect) => sample(reading, inspect) };
}

export const convert: Operation<JobWith<typeof convertOptions>, { output: string }> = {
  async plan(job, rounds) {
    const url = job.output;
    const format = outputFormatOf(url, job.format);
    await checkOutput(url, job.inputs.concat(job.reference ?? []));
    const plan = await planReading(job, rounds);

    const writing = await rounds.once('writing', async (): Promise<Writing> => {
      const { kind, header } = plan.reading.inputs[0]!;
      await checkHeadersAgree(plan.reading.inputs);
      const writing = { url, format, kind, header, options: job };
      const writer = await loadWriter(format, kind);
      return { ...writing, setup: await writer.prepare(await targetOf(writing), previewOf(plan)) };
    });

    const { tally, results } = await scan(rounds, writeStep, plan, writing);
    return { ...tally, result: { output: url }, outputs: [outputOf(writing, results)] };
  },
};
