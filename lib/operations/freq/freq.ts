import { SeqshardError } from '../../base/errors.js';
import { formats, TABLE_FORMAT } from '../../formats/index.js';
import { frequencyFields, type FrequencyQuery } from '../../kinds/variants/frequency-fields.js';
import { readGroups } from '../../kinds/variants/groups.js';
import { parseHeader } from '../../kinds/variants/header.js';
import type { Destination } from '../../stages/outputs.js';
import { onlyKinds, read } from '../../stages/read/read.js';
import type { Records } from '../../stages/records.js';
import type { Rounds } from '../../stages/rounds.js';
import { keepJson } from '../../stages/work-files.js';
import { withWork } from '../../stages/works.js';
import { writeFiles } from '../../stages/write/files.js';
import { resultDestination, resultHeader } from '../../stages/write/results.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';
import type { freqOptions } from './options.js';

type FreqJob = JobWith<typeof freqOptions>;

const SITE_COLUMNS = ['chrom', 'pos', 'ref', 'alt'];
const INFO_COLUMNS = ['info.AF', 'info.AC', 'info.AN'];
const CALLS = 'genotypes.GT';

/** `--chr` becomes a region, so that indexes and statistics serve it. What only reaches into it is dropped later. */
function regionsOf({ chr, from, to, regions, regionsFile, loci }: FreqJob): string[] | undefined {
  if ((from ?? 0) > (to ?? Infinity)) throw new SeqshardError('usage', `--from ${from} lies after --to ${to}.`);
  if (chr === undefined) return regions;
  if (regions?.length || regionsFile || loci) throw new SeqshardError('usage', 'give --chr or regions, not both.');
  return [`{${chr}}:${from ?? 0}-${to === undefined ? '' : Math.max(to, 1)}`];
}

/** INFO describes the whole cohort, so only the calls can answer for some of its samples. */
function sourceOf(
  { source, samples, samplesFile, inputTable, groups, figures }: FreqJob,
  rounds: Rounds,
): FrequencyQuery['source'] {
  if (groups ?? figures?.length) {
    if (source === 'info')
      throw new SeqshardError('usage', '--groups and --figures count the calls. Leave out --source info.');
    return 'genotypes';
  }
  if (!samples && !samplesFile) return source ?? (inputTable ? 'genotypes' : 'info');
  if (source === 'info')
    rounds.warn(
      "--source info gives the whole cohort's frequencies wherever INFO has them. Leave it out for those of the chosen samples",
    );
  return source ?? 'genotypes';
}

/** A table's genotypes dwarf its sites, so they are read only once INFO has turned out to lack a frequency. */
async function writeRows(
  rounds: Rounds,
  rows: Records<'frequencies'>,
  { source }: FrequencyQuery,
  destination: Destination,
): ReturnType<typeof writeFiles> {
  if (source === 'info' && rows.inputs.every(({ format, holdsCalls }) => formats[format]!.isTable && !holdsCalls)) {
    const options = { ...rows.options, needs: [...SITE_COLUMNS, ...INFO_COLUMNS] };
    const ofSites = await writeFiles(rounds.scope('sites'), { ...rows, options }, destination, { tentative: true });
    if (!ofSites.figuresOf('frequencies').some(({ usesCalls }) => usesCalls)) return ofSites;
  }
  return writeFiles(rounds, rows, destination);
}

async function warnOfNoCalls({ header }: Records, rounds: Rounds): Promise<void> {
  const hasSamples = await rounds.once(
    'has-samples',
    async () => parseHeader(await readPiece(header)).samples.length > 0,
  );
  if (!hasSamples) rounds.warn('the input has no samples, so there are no calls to count, and every figure is empty.');
}

async function groupsOf({ groups }: FreqJob, { header }: Records, rounds: Rounds): Promise<Piece | undefined> {
  if (groups === undefined) return undefined;
  return rounds.once('groups', async () => {
    const { samples } = parseHeader(await readPiece(header));
    return keepJson(rounds, await readGroups(groups, samples, rounds.warn.bind(rounds)));
  });
}

export const freq: Operation<FreqJob, { output: string; rows: number }> = {
  async plan(job, rounds) {
    const { output, from, to, figures } = job;
    const regions = regionsOf(job);
    const destination = resultDestination(job, 'frequencies', 'csv');
    const hasWholeCounts = destination.files[0]!.format === TABLE_FORMAT;
    const query = {
      source: sourceOf(job, rounds),
      from,
      to,
      figures,
      hasGroups: job.groups !== undefined,
      hasWholeCounts,
    };

    // The headers must agree: the rows name no samples, so nothing would show that they count different cohorts.
    const needs = [...SITE_COLUMNS, ...(query.source === 'info' ? INFO_COLUMNS : []), CALLS];
    const check = onlyKinds(['variants'], 'only variants have allele frequencies');
    // A table's samples lie in rows of their own. Its reader adds those up, into lines that have AC and AN.
    const bySample = query.hasGroups || Boolean(figures?.length);
    const countsCalls =
      job.inputTable && query.source === 'genotypes' ? { missingToRef: job.missingToRef, bySample } : undefined;
    if (countsCalls) rounds.obey(['missingToRef']);
    const variants = await read(rounds, { ...job, regions, needs, check, countsCalls, onePass: true });
    if (query.source === 'genotypes' && !job.inputTable) await warnOfNoCalls(variants, rounds);
    const ofCounts = countsCalls && (bySample ? { onlyFirstAlt: true } : ({ source: 'info' } as const));
    const settings = { ...query, ...ofCounts, groups: await groupsOf(job, variants, rounds) };
    const header = await resultHeader(rounds, frequencyFields(query));
    const rows = { ...withWork(variants, 'frequencies', settings, header), kind: 'frequencies' } as const;
    const { tally, outputs } = await (job.inputTable
      ? writeFiles(rounds, rows, destination)
      : writeRows(rounds, rows, query, destination));
    rounds.publish(outputs[0]!);
    const { written, ...ofInput } = tally;
    return { ...ofInput, result: { output, rows: written! } };
  },
};
