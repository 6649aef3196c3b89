import * as v from 'valibot';
import { SeqshardError, shownName, withoutSecrets } from '../base/errors.js';
import { wholeNumber } from '../base/options.js';
import { RELEASE } from '../base/release.js';
import { storeSettingsOf } from '../engines/store-settings.js';
import { LIST_SPLITS } from '../operations/index.js';
import { checkVersions, type PortableSplit } from '../operations/portable-splits.js';
import type { Job, JobDocument } from '../pipeline/job.js';
import { parseJob } from '../pipeline/parse-job.js';
import { oneByOne } from '../records/handover.js';
import { describeHeader } from '../records/index.js';
import type { RecordKind, RecordOf, RecordSource } from '../records/types.js';
import type { Records } from '../stages/records.js';
import { withStoreSettings } from '../storage/settings.js';
import { type DirectRead, planDirectRead, readBatches } from './direct-read.js';
import { runJob, type RunOptions } from './run.js';

/** These say how a file is cut, which is a matter for `splits`. */
const CUTTING = ['splitSize', 'workers', 'gzipIndex'] as const;
/** `open` checks its options as those of a `count` job, which takes these too. */
const JOBS_ONLY = ['taskTime', 'maxCost', 'digest'] as const;
const MOST_WARNINGS = 100;

/** `open` ignores these, so that a program can pass it a job's whole document. */
type DocumentKey = '$schema' | 'version' | 'operation' | 'inputs';
type CountJob = Omit<JobDocument<'count'>, DocumentKey | (typeof JOBS_ONLY)[number]>;

/** What may differ each time that a file or a split is opened. */
export interface OpenSplitOptions<Kind extends RecordKind = RecordKind> {
  /** What the input must hold. It gives the records their type. */
  kind?: Kind;
  /** Notes each record's `position` in its file, which costs some microseconds a record. */
  positions?: boolean;
  /** Ends all reading with the error `interrupted`. */
  signal?: AbortSignal;
  /** The AWS profile to use. */
  profile?: string;
}

/** A job's options for its input, such as `regions`, `mate`, `samples` and `reference`, and these. */
export interface OpenOptions<Kind extends RecordKind = RecordKind>
  extends OpenSplitOptions<Kind>, Omit<CountJob, (typeof CUTTING)[number]> {
  /** Of FASTA: how many bases each chunk shares with the next. With k − 1, each k-mer lies in exactly one chunk. */
  overlap?: number;
}

export interface SplitOptions
  extends Pick<CountJob, (typeof CUTTING)[number]>, Pick<RunOptions, 'workDir' | 'onProgress'> {}

/** A proved split. It is plain data, which the same release can `open` in any process that reaches the file. */
export interface Split {
  file: string;
  /** Its half-open range of the file's stored bytes. It owns the records that start there. */
  start: number;
  end: number;
  /** How many it holds. A long sequence counts where it starts. */
  records: number;
  /** Opaque. It holds the file's URL as it was given, so guard it like a signed URL. */
  token: string;
}

/** An open split. It holds nothing that must be closed, and can be read any number of times. */
export interface SplitInput<Kind extends RecordKind = RecordKind> extends RecordSource<Kind> {
  /** What there was to warn of so far. */
  readonly warnings: readonly string[];
}

/** An open file. */
export interface Input<Kind extends RecordKind = RecordKind> extends SplitInput<Kind> {
  /** Reads the file on threads, and lists the splits that hold records. Read in order, they equal the file. */
  splits(options?: SplitOptions): Promise<Split[]>;
}

type InputOptions = Omit<OpenOptions, keyof OpenSplitOptions>;
/** It holds a plan's inner forms, which any release may change. */
type Token = { release: string; reading: InputOptions; portable: PortableSplit };

function refuseOptions(given: object, isRefused: (name: string) => boolean, where: string): void {
  const odd = Object.entries(given).find(([name, value]) => value !== undefined && isRefused(name));
  if (odd) throw new SeqshardError('usage', `"${odd[0]}" is not an option of ${where}.`);
}

function jobOf(file: string, { overlap = 0, ...options }: InputOptions & SplitOptions): Job & { overlap: number } {
  const document = { ...options, version: 1, operation: 'count', inputs: [file] };
  if (!v.is(wholeNumber(0), overlap)) throw new SeqshardError('usage', '"overlap" must be a whole number of bases.');
  return { ...parseJob(document, (name) => `"${name}"`), overlap };
}

function parseToken(split: Split): Token {
  try {
    const token = JSON.parse(split.token) as Token;
    if (token.release === RELEASE) return token;
  } catch {
    // Refused below.
  }
  throw new SeqshardError('usage', 'open takes a path, a URL, or a split that this release of seqshard has listed.');
}

async function openSource(
  job: Job,
  { kind: expected, profile, ...options }: OpenSplitOptions,
  portable?: PortableSplit,
): Promise<{ input: SplitInput; records: Records }> {
  const warnings: string[] = [];
  function warn(text: string): void {
    const message = withoutSecrets(text);
    if (warnings.length < MOST_WARNINGS && !warnings.includes(message)) warnings.push(message);
  }
  const stores = withStoreSettings({ profile }, () => storeSettingsOf(job));
  const read: DirectRead = { ...options, job, portable, stores, warn };
  const { records, header } = await planDirectRead(read);
  const { kind } = records;
  const file = shownName(job.inputs[0]!);
  if (expected && kind !== expected) throw new SeqshardError('usage', `it holds ${kind}, not ${expected}.`, { file });
  const batches = (): AsyncIterableIterator<RecordOf[]> => readBatches(read, records) as never;
  const input = {
    kind: kind as RecordKind,
    file,
    header: await describeHeader(kind, header),
    warnings,
    batches,
    records: () => oneByOne(batches(), options.signal),
  };
  return { input, records };
}

async function openFile(file: string, reading: InputOptions, options: OpenSplitOptions): Promise<Input> {
  refuseOptions(reading, (name) => [...CUTTING, ...JOBS_ONLY].includes(name as never), 'open');
  const { input, records } = await openSource(jobOf(file, reading), options);

  async function splits({ workDir, onProgress, ...cutting }: SplitOptions = {}): Promise<Split[]> {
    refuseOptions(cutting, (name) => !CUTTING.includes(name as never), 'splits');
    const job = { ...jobOf(file, { ...reading, ...cutting }), operation: LIST_SPLITS } as Job;
    const { result } = await runJob(() => job, { ...options, workDir, onProgress });
    return (result as PortableSplit[]).map((portable) => {
      checkVersions(records.inputs, portable);
      const token = JSON.stringify({ release: RELEASE, reading, portable } satisfies Token);
      return {
        file: shownName(portable.inputs[0]!.object.url),
        start: portable.split.start,
        end: portable.split.end,
        records: portable.records,
        token,
      };
    });
  }

  return { ...input, splits };
}

/**
 * Opens a path, URL, pattern or dataset, whatever its format and compression, and reads its header. It fails with a `SeqshardError`.
 *
 * @example
 * const input = await open('reads.bam', { kind: 'alignments', regions: ['chr1:1,000-2,000'] });
 * for await (const read of input.records()) console.log(read.qname, read.pos);
 */
export function open<Kind extends RecordKind = RecordKind>(
  file: string,
  options?: OpenOptions<Kind>,
): Promise<{ [Each in Kind]: Input<Each> }[Kind]>;
/** Opens one split alone, with the options that its file was opened with. */
export function open<Kind extends RecordKind = RecordKind>(
  split: Split,
  options?: OpenSplitOptions<Kind>,
): Promise<{ [Each in Kind]: SplitInput<Each> }[Kind]>;
export async function open(source: string | Split, options: OpenOptions = {}): Promise<SplitInput> {
  const { kind, positions, signal, profile, ...reading } = options;
  const own = { kind, positions, signal, profile };
  if (typeof source === 'string') return openFile(source, reading, own);
  const token = parseToken(source);
  refuseOptions(reading, () => true, 'a split, which keeps those of its file');
  const [file, mate] = token.portable.inputs.map(({ object }) => object.url);
  return (await openSource(jobOf(file!, { ...token.reading, mate }), own, token.portable)).input;
}
