// The stage that makes records of what the commands printed, under one header.
import pMap, { pMapIterable } from 'p-map';
import { isNew } from '../../base/collections.js';
import { formats } from '../../formats/index.js';
import type { ReadOptions } from '../../formats/options.js';
import { lineLength } from '../../formats/stream/lines.js';
import { Stream } from '../../formats/stream/reader.js';
import { Arena } from '../../kernels/arena.js';
import type { NamedHeader } from '../../kinds/header-lines.js';
import { headersOf, kinds } from '../../kinds/index.js';
import type { FedHeader, Kind } from '../../kinds/kind.js';
import { readPiece } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import type { Writing } from '../outputs.js';
import { openInput } from '../read/input.js';
import { asShown, blamingCommand } from '../read/printed.js';
import { optionsObeyedBy } from '../read/traits.js';
import type { InputFile, Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { keepingOnce } from '../work-files.js';
import { withWork } from '../works.js';
import type { Printout } from './feed.js';
import type { ToolRuns } from './run-tool.js';

function hasRecords({ first, object }: InputFile): boolean {
  return first.block < object.size;
}

async function firstLineOf(inputs: InputFile[], options: ReadOptions): Promise<string | undefined> {
  const input = inputs.find(hasRecords);
  if (!input) return undefined;
  using arena = new Arena();
  const { object, codec, first } = input;
  const file = { source: await Source.open(object), codec, options, arena, warn: () => undefined };
  const stream = (await Stream.open(file, { start: 0, end: object.size, from: first, byNewline: true }))!;
  const length = await lineLength(stream, 'line');
  return stream.window.view().toString('latin1', 0, length);
}

async function mergedHeader(rounds: Rounds, inputs: InputFile[], fed: Writing, options: ReadOptions): Promise<Buffer> {
  const { kind, format } = inputs[0]!;
  const { complete, claimsNoMoreOrder, merge } = await headersOf(kind);
  const fedHeader = await readPiece(fed.header);
  // Of alignments that go in as FASTQ, for one, the command sees neither the header nor the order.
  const seen = fed.kind === kind && formats[fed.format]!.kinds.includes(kind) ? fedHeader : undefined;
  const given: FedHeader = {
    seen,
    samples: (await headersOf(fed.kind as Kind)).samplesOfReads?.(fedHeader) ?? [],
    firstLine: complete && !formats[format]!.asText ? await firstLineOf(inputs, options) : undefined,
  };
  const named = async ({ printedOn, header }: InputFile): Promise<NamedHeader> => {
    const printed = await readPiece(header);
    return { file: `the command's output on ${printedOn}`, header: complete?.(printed, given) ?? printed };
  };
  const { header } = await named(inputs[0]!);
  // An order that a command made holds only within its own output.
  const keepsOrder =
    !claimsNoMoreOrder || inputs.length === 1 || (seen !== undefined && claimsNoMoreOrder(header, seen));
  const urls = new Set<string>();
  const distinct = inputs.filter(({ header }) => isNew(urls, header.url));
  if (!merge || (keepsOrder && distinct.length === 1)) return header;
  return merge(pMapIterable(distinct, named, { concurrency: 16 }), {
    keepsOrder,
    warn: (message) => rounds.warn(message),
  });
}

/**
 * Tools note the paths of their files in the header, and each worker stages those in a folder of its own. So that one
 * command is not taken for many, every header names one folder. The names are of one length, so binary headers stay valid.
 */
function withRoot(header: Uint8Array, own?: string, common?: string): Uint8Array {
  if (!own || !common || own === common) return header;
  const [from, to] = [Buffer.from(own), Buffer.from(common)];
  if (from.length !== to.length) return header;
  const copy = Buffer.from(header);
  for (let at = 0; (at = copy.indexOf(from, at)) >= 0; at += to.length) to.copy(copy, at);
  return copy;
}

async function openPrintouts(
  rounds: Rounds,
  { printouts, fed }: ToolRuns,
  format: string,
  options: ReadOptions,
): Promise<InputFile[]> {
  const keep = keepingOnce(rounds);
  async function open({ stdout, place: printedOn, owns, root }: Printout): Promise<InputFile> {
    const named = { object: stdout, printedOn };
    const warn = (message: string): void => rounds.warn(asShown(message, named));
    const keepHeader: Rounds['keep'] = (header) => keep(withRoot(header, root, printouts[0]!.root));
    try {
      return { ...(await openInput(stdout.url, options, { keep: keepHeader, warn }, { format })), printedOn, owns };
    } catch (error) {
      throw blamingCommand(error, named);
    }
  }
  const inputs = await pMap(printouts, open, { concurrency: 16 });
  const header = await keep(await mergedHeader(rounds, inputs, fed, options));
  return inputs.map((input) => ({ ...input, header }));
}

/**
 * Each printout is a split. `flank` is that of the regions that the commands were fed, if they were.
 * With `isPaired`, reads are taken as interleaved pairs.
 */
export async function readBack(
  outer: Rounds,
  runs: ToolRuns,
  format: string,
  { options: given, flank, isPaired }: { options: ReadOptions; flank?: number; isPaired?: boolean },
): Promise<Records> {
  const rounds = outer.scope('printed');
  // The choice of samples applied to the job's input, and must not apply again to what a command made of that.
  const options = { ...given, samples: undefined, samplesFile: undefined };
  const all = await rounds.once('inputs', () => openPrintouts(rounds, runs, format, options));
  const { kind, header } = all[0]!;
  rounds.obey(optionsObeyedBy(all[0]!));
  const inputs = all.filter(hasRecords);
  const splits = inputs.map(({ object, first }, input) => ({ input, start: 0, end: object.size, from: first }));
  const records = { kind, header, inputs, options, works: [], splits };
  if (isPaired && (kind === 'reads' || kind === 'sequences')) {
    const pairs = inputs.map((input) => ({ ...input, kind: 'pairs' as const, isPaired }));
    const interleaved = { ...options, mate: undefined, interleaved: true };
    rounds.obey(['checkNames']);
    return (await import('../read/pairs/survey.js')).pairUp(
      { ...records, kind: 'pairs', inputs: pairs, options: interleaved },
      rounds,
    );
  }
  if (flank === undefined || !kinds[kind].coordinates) return records;
  return withWork(records, 'owned', { flank, passesRecordsOn: kind === runs.fed.kind });
}
