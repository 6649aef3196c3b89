import { SeqshardError } from '../../base/errors.js';
import type { Part } from '../../formats/format.js';
import { FREQUENCIES_HEADER, frequencyFinder, type FrequencyQuery } from '../../kinds/variants/frequencies.js';
import type { Operation, Rounds } from '../../stages/rounds.js';
import type { JobWith } from '../options.js';
import { commonHeader } from '../../stages/read/headers.js';
import { planReading, type ReadingPlan } from '../../stages/read/read.js';
import { type Consumer, scan, type Scan, type ScanContext, scanStep } from '../../stages/read/scan.js';
import { checkOutputs, openPart, outputFormatOf, outputOf, prepareWriting, type Writing } from '../../stages/write/writing.js';
import type { freqOptions } from './options.js';

type FreqJob = JobWith<typeof freqOptions>;

interface Settings {
  query: FrequencyQuery;
  writing: Writing;
  /** Set for a second pass over the same lines. */
  hasWarned?: boolean;
}

interface Written {
  rows: number;
  usesCalls: boolean;
  part: Part;
}

const SITE_COLUMNS = ['chrom', 'pos', 'ref', 'alt'];
const INFO_COLUMNS = ['info.AF', 'info.AC', 'info.AN'];
const CALLS = 'genotypes.GT';

async function openRows(task: ScanContext, { query, writing, hasWarned }: Settings): Promise<Consumer<Written>> {
  const frequenciesOf = frequencyFinder(task.header, query, task.heap, (message, count) => {
    if (!hasWarned) task.warn(`${task.input.object.url}: ${message}`, count);
  });
  const part = await openPart(task, writing);
  const written = { rows: 0, usesCalls: false };
  return {
    write(variants) {
      const batch = frequenciesOf(variants);
      written.rows += batch.count;
      written.usesCalls ||= batch.usesCalls;
      return part.write(batch);
    },
    close: async () => ({ ...written, part: await part.close() }),
  };
}

export const freqStep = scanStep('freq', openRows);
export const freqOfSitesStep = scanStep('freq-of-sites', openRows);

/** A table's genotypes dwarf its sites, so they are read only once INFO has turned out to lack a frequency. */
async function writeRows(rounds: Rounds, plan: ReadingPlan, settings: Settings): Promise<Scan<Written>> {
  const { reading } = plan;
  if (settings.query.source === 'info' && reading.inputs.every(({ format }) => format === 'parquet')) {
    const options = { ...reading.options, needs: [...SITE_COLUMNS, ...INFO_COLUMNS] };
    const sites = await scan(rounds, freqOfSitesStep, { ...plan, reading: { ...reading, options } }, settings);
    if (!sites.results.some(({ usesCalls }) => usesCalls)) return sites;
    return scan(rounds, freqStep, plan, { ...settings, hasWarned: true });
  }
  return scan(rounds, freqStep, plan, settings);
}

/** `--chr` becomes a region, so that indexes and statistics serve it. What only reaches into it is dropped later. */
function regionsOf({ chr, from, to, regions, regionsFile, loci }: FreqJob): string[] | undefined {
  if ((from ?? 0) > (to ?? Infinity)) throw new SeqshardError('usage', `--from ${from} lies after --to ${to}.`);
  if (chr === undefined) return regions;
  if (regions?.length || regionsFile || loci) throw new SeqshardError('usage', 'give --chr or regions, not both.');
  return [`{${chr}}:${from ?? 0}-${to === undefined ? '' : Math.max(to, 1)}`];
}

/** INFO describes the whole cohort, so only the calls can answer for some of its samples. */
function sourceOf({ source, samples, samplesFile }: FreqJob, rounds: Rounds): FrequencyQuery['source'] {
  if (!samples && !samplesFile) return source ?? 'info';
  if (source === 'info')
    rounds.warn("--source info gives the whole cohort's frequencies. Leave it out for those of the chosen samples");
  return source ?? 'genotypes';
}

export const freq: Operation<FreqJob, { output: string; rows: number }> = {
  async plan(job, rounds) {
    const { output: url, from, to } = job;
    const source = sourceOf(job, rounds);
    const query = { source, from, to };
    const regions = regionsOf(job);
    const format = outputFormatOf(url, undefined, 'csv');
    if (format !== 'csv') {
      throw new SeqshardError('usage', `freq writes CSV, but the output's name says ${format}.`, { file: url });
    }
    await checkOutputs([url], job);
    const needs = [...SITE_COLUMNS, ...(source === 'info' ? INFO_COLUMNS : []), CALLS];
    const plan = await planReading({ ...job, regions, needs }, rounds);
    const { kind, object } = plan.reading.inputs[0]!;
    if (kind !== 'variants') {
      throw new SeqshardError('usage', `it holds ${kind}, but only variants have allele frequencies.`, {
        file: object.url,
      });
    }
    // The rows name no samples, so nothing in them would show that they count different cohorts.
    await commonHeader(plan.reading.inputs, rounds);

    const writing = await rounds.once('writing', async (): Promise<Writing> => {
      const header = await rounds.keep(FREQUENCIES_HEADER);
      return prepareWriting({ url, format, kind: 'frequencies', header, options: {} });
    });
    const { tally, results } = await writeRows(rounds, plan, { query, writing });
    const rows = results.reduce((sum, result) => sum + result.rows, 0);
    const parts = results.map(({ part }) => part);
    return { ...tally, result: { output: url, rows }, outputs: [outputOf(writing, parts)] };
  },
};
