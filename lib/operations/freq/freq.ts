import { SeqshardError } from '../../errors.js';
import {
  columnsFor,
  FREQUENCIES_HEADER,
  frequenciesWriter,
  frequencyFinder,
  type FrequencyQuery,
} from '../../formats/variants/frequencies.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import { checkOutput, NO_PREVIEW, openPart, outputFormatOf, outputOf, targetOf, type Writing } from '../output.js';
import { planReading, scan, scanStep } from '../scan.js';
import type { freqOptions } from './options.js';

type FreqJob = JobWith<typeof freqOptions>;

export const freqStep = scanStep(
  'freq',
  async (task, { query, writing }: { query: FrequencyQuery; writing: Writing }) => {
    const frequenciesOf = frequencyFinder(task.header, query, task.heap);
    const part = await openPart(task, writing);
    let rows = 0;
    return {
      write(variants) {
        const batch = frequenciesOf(variants);
        rows += batch.count;
        return part.write(batch);
      },
      close: async () => ({ rows, part: await part.close() }),
    };
  },
);

/** `--chr` becomes a region, so that indexes and statistics serve it. What only reaches into it is dropped later. */
function regionsOf({ chr, from, to, regions, regionsFile, loci }: FreqJob): string[] | undefined {
  if ((from ?? 0) > (to ?? Infinity)) throw new SeqshardError('usage', `--from ${from} lies after --to ${to}.`);
  if (chr === undefined) return regions;
  if (regions?.length || regionsFile || loci) throw new SeqshardError('usage', 'give --chr or regions, not both.');
  return [`{${chr}}:${from ?? 0}-${to === undefined ? '' : Math.max(to, 1)}`];
}

export const freq: Operation<FreqJob, { output: string; rows: number }> = {
  async plan(job, rounds) {
    const { output: url, source, from, to } = job;
    const query = { source, from, to };
    const regions = regionsOf(job);
    const format = outputFormatOf(url, undefined, 'csv');
    if (format !== 'csv') {
      throw new SeqshardError('usage', `freq writes CSV, but the output's name says ${format}.`, { file: url });
    }
    await checkOutput(url, job.inputs);
    const plan = await planReading({ ...job, regions, needs: columnsFor(query) }, rounds);
    const { kind, object } = plan.reading.inputs[0]!;
    if (kind !== 'variants') {
      throw new SeqshardError('usage', `it holds ${kind}, but only variants have allele frequencies.`, {
        file: object.url,
      });
    }

    const writing = await rounds.once('writing', async (): Promise<Writing> => {
      const header = await rounds.keep(FREQUENCIES_HEADER);
      const writing = { url, format, kind: 'frequencies', header, options: {} } as const;
      return { ...writing, setup: await frequenciesWriter.prepare(await targetOf(writing), NO_PREVIEW) };
    });
    const { tally, results } = await scan(rounds, freqStep, plan, { query, writing });
    const rows = results.reduce((sum, result) => sum + result.rows, 0);
    const parts = results.map(({ part }) => part);
    return { ...tally, result: { output: url, rows }, outputs: [outputOf(writing, parts)] };
  },
};
