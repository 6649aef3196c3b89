// The stage that every operation starts with: from a job's inputs to records.
import { groupedBy, sum } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { valuesOf } from '../../base/options.js';
import { GIB } from '../../base/sizes.js';
import { formats } from '../../formats/index.js';
import { type ReadOptions, readOptions } from '../../formats/options.js';
import { kinds } from '../../kinds/index.js';
import type { Kind } from '../../kinds/kind.js';
import type { InputFile, InputSplit, Records } from '../records.js';
import type { Load, Rounds } from '../rounds.js';
import type { SelectCalls } from '../table/calls.js';
import type { TableReading } from '../table/read.js';
import { withWork } from '../works.js';
import { commonHeader } from './headers.js';
import { openInputs } from './input.js';
import { sample } from './open-split.js';
import type { ReadingJob } from './options.js';
import { planSelection, type Selection } from './selection/plan.js';
import { cutIntoSplits, type Cutting, sizeOfAll, splitSizeOf } from './splits.js';
import { addCheckpoints } from './surveys/checkpoints.js';
import { type SurveyName, surveysOf } from './traits.js';

/** What an operation needs of its records, beside what the user asks for. */
export interface ReadNeeds extends Pick<ReadOptions, 'overlap' | 'indexing'>, Pick<TableReading, 'countsCalls'> {
  /** The columns that it looks at, as in `ReadOptions`. They may depend on the kind. */
  needs?: ReadOptions['needs'] | ((kind: Kind) => Promise<ReadOptions['needs']>);
  /** Refuses, before any survey, inputs that the operation cannot take. All are of one kind. */
  check?(inputs: InputFile[]): void | Promise<void>;
  /** Inputs of one kind that the operation has opened itself. They are read in place of the job's. */
  opened?: InputFile[];
  /** The inputs of the job's other scans, with mates last. An estimate is made before the first round, and covers them too. */
  others?: InputFile[];
  /** Set where each input's records stand by themselves, so that the headers may differ. The first one's is given. */
  anyHeaders?: boolean;
  /** Set where one scan reads the records, and nothing depends on their size. A pipe is then read as it comes. */
  onePass?: boolean;
  /** A long sequence is one record, and is not cut into chunks. */
  wholeSequences?: boolean;
  /** Neighbouring records of one name lie in one split. */
  wholeNames?: boolean;
  /** By default the splits follow the engine. `fixed` ones follow only the input, and with `none` each file is one. */
  cutting?: Cutting;
}

type ReadSpec = ReadingJob & ReadNeeds & { workers?: number; maxCost?: number };

type Survey = (records: Records, rounds: Rounds, spec: ReadSpec) => Promise<Records>;

/** Rounds that tell splits what their own bytes cannot. Each takes the records that those before it gave. */
const SURVEYS: Record<SurveyName, () => Promise<Survey>> = {
  checkpoints: async () => addCheckpoints,
  contexts: async () => (await import('./surveys/contexts.js')).addContexts,
  pairs: async () => (await import('./pairs/survey.js')).pairUp,
};

async function needsOf({ needs }: ReadSpec, kind: Kind): Promise<ReadOptions['needs']> {
  return typeof needs === 'function' ? needs(kind) : needs;
}

/** Opening a CRAM indexes its reference, unless the job is known to need no bases. An expression may need them. */
async function openingOptionsOf(spec: ReadSpec): Promise<ReadOptions> {
  const mayBeSpared = spec.reference !== undefined && spec.where === undefined;
  return { ...valuesOf(readOptions, spec), needs: mayBeSpared ? await needsOf(spec, 'alignments') : undefined };
}

async function readOptionsOf(spec: ReadSpec, kind: Kind, selection?: Selection): Promise<ReadOptions> {
  const { overlap, indexing, wholeSequences } = spec;
  const needs = await needsOf(spec, kind);
  const options = valuesOf(readOptions, spec);
  const chunkLength = wholeSequences ? GIB : options.chunkLength;
  return { ...options, chunkLength, overlap, indexing, needs: needs && [...needs, ...(selection?.needs ?? [])] };
}

/** Whether the first two sequences have one name, as interleaved mates do. */
async function startsWithMates(inputs: InputFile[], spec: ReadSpec): Promise<boolean> {
  const names = await kinds[inputs[0]!.kind].names!();
  let first: string[] | undefined;
  await sample({ inputs, options: valuesOf(readOptions, spec) }, ({ start, count }) => {
    first ??= count > 1 ? [start, names.after(start)].map(names.nameAt) : [];
  });
  return first?.length === 2 && first[0] === first[1];
}

/**
 * To see where a name ends, a split also reads the two records after it. Where records are chromosomes, each would so
 * be read three times. So long sequences are kept together only if they look like interleaved mates.
 */
async function withWholeNames(records: Records, rounds: Rounds, spec: ReadSpec): Promise<Records> {
  const { kind, inputs, splits } = records;
  const { names, hasLongRecords } = kinds[kind];
  if (!names) return records;
  if (!hasLongRecords) return { ...records, wholeNames: true };
  // A table stores a long sequence in several rows, so such a file is read as one split.
  if (inputs.some(({ format }) => formats[format]!.isTable))
    return { ...records, splits: cutIntoSplits(inputs, Number.MAX_SAFE_INTEGER) };
  const isCut = splits.length > inputs.length;
  return { ...records, wholeNames: isCut && (await rounds.once('mates', () => startsWithMates(inputs, spec))) };
}

/** Choosing samples leaves INFO as it is. That matters only where whole records are handed on. */
function warnOfCohortKeys({ inputs, options }: Records, rounds: Rounds): void {
  const keys = [...new Set(inputs.flatMap(({ cohortKeys = [] }) => cohortKeys))];
  if (keys.length === 0 || options.needs) return;
  const remedy = 'For the chosen ones, use freq --source genotypes, or bcftools +fill-tags.';
  rounds.warn(`INFO is not recounted, so these still describe all the samples: ${keys.join(', ')}. ${remedy}`);
}

export function loadsOf({ inputs }: Pick<Records, 'inputs'>, splits: readonly InputSplit[] = []): Load[] {
  const loads = inputs.map(({ format, codec, isPaired, object }) => ({
    format,
    codec,
    isPaired,
    bytes: object.size,
    storageClass: object.storageClass,
    isInOtherRegion: object.isInOtherRegion,
  }));
  for (const [input, own] of groupedBy(splits, (split) => split.input)) {
    const extents = own.flatMap(({ indexed }) => indexed?.extents ?? []);
    if (extents.length > 0) loads[input]!.bytes = sum(extents, ({ start, end }) => end - start);
  }
  return loads;
}

/** Adds the loads of the job's other scans. An estimate takes the second half of all for the files of mates. */
function withOthers(own: Load[], { others = [], mate }: ReadSpec): Load[] {
  const firstMate = mate ? own.length / 2 : own.length;
  return own.toSpliced(firstMate, 0, ...loadsOf({ inputs: others }));
}

/** A pipe that is read as it comes is one task of unknown size. To cut or price it, the job must copy it first. */
function takesOnePass({ onePass, workers = 1, interleaved, ...job }: ReadSpec): boolean {
  const needsCopy = [job.splitSize, job.taskTime, job.gzipIndex, job.maxCost].some((value) => value !== undefined);
  return onePass === true && workers === 1 && !interleaved && !needsCopy;
}

async function linesOfCalls(
  rounds: Rounds,
  calls: Records,
  { cutting }: ReadSpec,
  selection?: Selection,
): Promise<Records> {
  const odd = calls.inputs.find(({ holdsCalls }) => !holdsCalls);
  if (odd)
    throw new SeqshardError('usage', 'it holds lines, but another input has a row for each call. Convert that first.', {
      file: odd.object.url,
    });
  const select: SelectCalls = async (needs, asked) => {
    const records = { ...calls, options: { ...calls.options, needs } };
    return asked ? withWork(records, 'select', asked) : records;
  };
  return (await import('../table/calls.js')).readCalls(rounds, calls, select, { cutting }, selection);
}

export async function read(outer: Rounds, spec: ReadSpec): Promise<Records> {
  const rounds = outer.scope('read');
  const tables = spec.inputTable && (await import('../table/read.js'));
  // A job that looks only at some columns writes no header, so what is odd about the merged one is no news to it.
  const isQuiet = spec.needs !== undefined;
  const table = await tables?.openTable(rounds, spec.inputTable!, valuesOf(readOptions, spec), isQuiet);
  const inputs = table
    ? [table.input]
    : (spec.opened ?? (await openInputs(rounds, spec.inputs, await openingOptionsOf(spec), takesOnePass(spec))));
  await spec.check?.(inputs);
  const { kind } = inputs[0]!;
  const header = spec.anyHeaders ? inputs[0]!.header : await commonHeader(inputs, rounds, spec.dataset?.keepsOrder);
  let selection = await planSelection(spec, inputs, rounds, spec.anyHeaders ? undefined : header);
  const splits = cutIntoSplits(inputs, splitSizeOf(spec, sizeOfAll(inputs), rounds.engine));
  const options = await readOptionsOf(spec, kind, selection);
  let records: Records = { kind, header, inputs, options, works: [], splits };
  rounds.obey(['splitSize', 'taskTime']);
  rounds.expect(withOthers(loadsOf(records), spec));
  warnOfCohortKeys(records, rounds);
  if (table) {
    records = await tables!.readTable(rounds, table, records, spec, selection);
    return spec.wholeNames ? withWholeNames(records, rounds, spec) : records;
  }
  if (inputs.some(({ holdsCalls }) => holdsCalls)) return linesOfCalls(rounds, records, spec, selection);

  for (const [name, load] of Object.entries(SURVEYS))
    if (inputs.some((input) => surveysOf(input).includes(name as SurveyName)))
      records = await (await load())(records, rounds, spec);
  if (selection?.regions && spec.index) {
    [records, selection] = await (
      await import('./selection/indexed.js')
    ).throughIndexes(records, selection, rounds, spec);
    rounds.expect(withOthers(loadsOf(records, records.splits), spec));
  }
  if (spec.wholeNames) records = await withWholeNames(records, rounds, spec);
  return selection ? withWork(records, 'select', selection) : records;
}

/** A `check` that refuses all but some kinds. `reason` completes "it holds variants, but …". */
export function onlyKinds(taken: readonly Kind[], reason: string): ReadNeeds['check'] {
  return ([first]) => {
    const { kind, object } = first!;
    if (!taken.includes(kind))
      throw new SeqshardError('usage', `it holds ${kind}, but ${reason}.`, { file: object.url });
  };
}
