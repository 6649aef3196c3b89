// Feeding: records go through the writer of their format into the command.
import { BGZF_END } from '../../codecs/bgzf.js';
import { bgzfBlocks } from '../../codecs/bgzf-writer.js';
import { grouped, SeqshardError, shownName } from '../../base/errors.js';
import { parseHeader } from '../../kinds/features/feature.js';
import type { Batch, Kind, Sink } from '../../formats/format.js';
import { outputFormats } from '../../formats/index.js';
import type { Region } from '../../genome/regions/regions.js';
import { readPiece } from '../../storage/index.js';
import { type PartFile, uniqueName } from '../../storage/part-file.js';
import type { Piece } from '../../storage/store.js';
import type { Step, Tally, TaskContext } from '../rounds.js';
import type { Input } from '../read/input.js';
import { kept } from '../read/open-split.js';
import { scanStep, type ScanStep } from '../read/scan.js';
import { loadWriter } from '../write/writing.js';
import { Child } from './child.js';
import { invocationOf, type Tool } from './command.js';
import { FEEDS } from '../../operations/pipe/options.js';

const STORED = 0;

export interface Feeding {
  tool: Tool;
  format: string;
  kind: Kind;
  header: Piece;
}

/** What one run of the command printed. */
export interface Printed {
  /** A whole work file. */
  stdout: Piece;
  /** As messages name it. */
  place: string;
  /** By region: only the records that start here are kept. */
  owns?: Region;
}

export interface Piped {
  tally: Tally;
  results: Printed[];
  /** With the header that the commands got. */
  feeding: Feeding;
}

export async function feedFormatOf({ kind, format, header }: Input, asked: string | undefined): Promise<string> {
  const fitting = FEEDS.filter((name) => outputFormats[name]!.writers[kind]);
  if (asked && !fitting.includes(asked))
    throw new SeqshardError('usage', `${kind} cannot be fed as ${asked}. Choose from ${fitting.join(', ')}.`);
  if (asked) return asked;
  if (fitting.includes(format)) return format;
  if (kind === 'features') return parseHeader(await readPiece(header)).dialect;
  return kind === 'alignments' ? 'bam' : fitting[0]!;
}

/** Compressing a BAM for a pipe would only cost both sides time. */
function storeAsBgzf(bytes: Uint8Array): Buffer {
  return Buffer.concat(bgzfBlocks(bytes, STORED));
}

/** Kernel memory may move while a write waits. Each copy lasts until the next. */
function copier(): (bytes: Uint8Array) => Buffer {
  let room = Buffer.alloc(0);
  return (bytes) => {
    if (room.length < bytes.length) room = Buffer.allocUnsafeSlow(2 * bytes.length);
    room.set(bytes);
    return room.subarray(0, bytes.length);
  };
}

/** A run of the command, which starts with its first records. */
export class Feed {
  private child?: Child;
  private sink?: Sink;
  private readonly stdout: PartFile;

  constructor(
    private readonly task: TaskContext,
    private readonly feeding: Feeding,
    private readonly place: string,
    private readonly region?: string,
  ) {
    this.stdout = task.part(`stdout-${uniqueName()}`);
  }

  async write(batch: Batch): Promise<void> {
    await (this.sink ??= await this.start()).write(batch);
  }

  async close(): Promise<Printed> {
    await (this.sink ??= await this.start()).close();
    const { leftInput } = this.child!;
    if (this.feeding.format === 'bam') await this.child!.write(BGZF_END);
    await this.child!.finish();
    if (leftInput) this.task.warn('the command ended without reading all of its input.');
    return { stdout: this.stdout.cut(), place: this.place };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.child?.[Symbol.asyncDispose]();
  }

  private async start(): Promise<Sink> {
    const { task, feeding, place, stdout } = this;
    const { tool, format, kind } = feeding;
    const header = await kept(task, feeding.header);
    const invocation = await invocationOf(tool, this.region);
    const child = (this.child = await Child.start(invocation, { place, stdout, overdue: task.overdue }));
    const pack = format === 'bam' ? storeAsBgzf : copier();
    const write: PartFile['write'] = (content) =>
      child.write(pack(typeof content === 'function' ? content() : content));

    const writer = await loadWriter(format, kind);
    const [target, setup] = [{ url: place, kind, header, options: {} }, { bgzf: false }];
    const { head } = await writer.frame(target, setup, (async function* () {})());
    await write(Buffer.concat(head as Uint8Array[]));
    return writer.open(target, setup, { write } as PartFile, task);
  }
}

export const pipeRecordsStep: ScanStep<Feeding, Printed> = {
  name: 'pipe-records',
  async run(task, shared, split) {
    const file = shownName(shared.reading.inputs[split.input]!.object.url);
    const place = `the split at bytes ${grouped(split.start)} to ${grouped(split.end)} of ${file}`;
    await using feed = new Feed(task, shared.settings, place);
    return await scanStep(this.name, () => feed).run(task, shared, split);
  },
};

/** Where there are no records, the command still has a header to print. */
export const pipeHeaderStep: Step<Feeding, null, Printed> = {
  name: 'pipe-header',
  async run(task, feeding) {
    await using feed = new Feed(task, feeding, 'an input without records');
    return await feed.close();
  },
};
