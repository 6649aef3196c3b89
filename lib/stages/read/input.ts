import pMap from 'p-map';
import { SeqshardError, shownName } from '../../base/errors.js';
import { KIB } from '../../base/sizes.js';
import { Sums } from '../../codecs/checksums.js';
import { codecNamed, detectCodec } from '../../codecs/index.js';
import { wrapperOf } from '../../codecs/wrappers.js';
import { foreignFormatOf } from '../../formats/foreign.js';
import type { OpenFile } from '../../formats/format.js';
import { formats, READ_FORMATS } from '../../formats/index.js';
import type { ReadOptions } from '../../formats/options.js';
import { checkLanes, matesOf } from '../../formats/pair-options.js';
import { Stream } from '../../formats/stream/reader.js';
import { Arena } from '../../kernels/arena.js';
import { identityOf, pin, pinForOnePass } from '../../storage/index.js';
import { Source } from '../../storage/read-ahead.js';
import { HANDED_ON } from '../../storage/urls.js';
import type { InputFile } from '../records.js';
import type { Rounds } from '../rounds.js';
import { keepingOnce } from '../work-files.js';
import { optionsObeyedBy } from './traits.js';

const SNIFFED_BYTES = 4 * KIB;

/** The plain bytes that a format is recognised by. */
export async function leadingBytes(file: OpenFile): Promise<Buffer> {
  const { window } = await Stream.atStart(file);
  await window.need(SNIFFED_BYTES);
  return Buffer.from(window.view().subarray(0, SNIFFED_BYTES));
}

async function detectFormat(file: OpenFile): Promise<string> {
  const { url } = file.source.object;
  const head = await leadingBytes(file);
  const refusal = foreignFormatOf(head, url) ?? wrapperOf(head);
  if (refusal) throw new SeqshardError('bad-input', refusal, { file: url });
  const format = READ_FORMATS.find((name) => formats[name]!.reader!.recognises(head, url));
  if (format) return format;
  const cause =
    head.length === 0
      ? 'the file is empty.'
      : `its content is in no format that seqshard reads (${READ_FORMATS.join(', ')}).`;
  throw new SeqshardError('bad-input', cause, { file: url });
}

export async function openInput(
  url: string,
  options: ReadOptions,
  rounds: Pick<Rounds, 'keep' | 'warn'>,
  { format: knownFormat, onePass, borrowed }: { format?: string; onePass?: boolean } & Pick<OpenFile, 'borrowed'> = {},
): Promise<InputFile> {
  using arena = new Arena();
  const object = await (onePass ? pinForOnePass : pin)(url);
  const source = await Source.open(object, options.lookAhead);
  // The file's end is fetched early, for the codec to inspect.
  const [codec] = await Promise.all([
    detectCodec(source),
    !object.isLive && source.peek(object.size - KIB, object.size),
  ]);
  const file: OpenFile = {
    source,
    codec,
    options,
    arena,
    borrowed,
    warn: (message) => rounds.warn(`${url}: ${message}`),
  };

  const format = knownFormat ?? (await detectFormat(file));
  if (object.isLive && formats[format]!.reader!.needsEnd) return openInput(url, options, rounds, { format, borrowed });
  const sums = new Sums(codecNamed(codec).checksum, url);
  const head = await (await formats[format]!.reader!.load()).readHead({ ...file, decoding: { sums } });
  const headStretches = sums.between({ block: 0, offset: 0 }, head.first);
  const choosesSamples = options.samples ?? options.samplesFile;
  const choice = choosesSamples
    ? await (await import('./selection/samples.js')).chooseSamples(head, options, url)
    : undefined;
  const ending = !object.isLive && (await codecNamed(codec).inspectEnd?.(source));
  if (ending) file.warn(ending);
  if (object.isUnversioned)
    file.warn('the server sends no ETag or Last-Modified, so a change during the job may not show.');
  const ownHeader = head.ownHeader ?? (choice && head.header);
  const kept = {
    header: await rounds.keep(choice?.header ?? head.header),
    ownHeader: ownHeader && (await rounds.keep(ownHeader)),
    directory: head.directory && (await rounds.keep(head.directory)),
    // Lines have their samples in columns, which are chosen by index. A call names its sample, and needs none.
    samples: choice && !head.holdsCalls ? await rounds.keep(choice.indexes) : undefined,
    cohortKeys: choice?.cohortKeys,
  };
  const { kind, first, holdsCalls, obeys } = head;
  return { object, codec, format, kind, ...kept, first, headStretches, holdsCalls, obeys };
}

function asPairs(inputs: InputFile[], { mate, interleaved }: ReadOptions): InputFile[] {
  const { kind, object } = inputs[0]!;
  if (mate && interleaved) throw new SeqshardError('usage', 'give either --mate or --interleaved, not both.');
  if (kind === 'pairs' && interleaved) return inputs;
  if (kind === 'reads' || kind === 'sequences') return inputs.map((one) => ({ ...one, kind: 'pairs', isPaired: true }));
  const message = `it holds ${kind}, but ${mate ? '--mate' : '--interleaved'} takes FASTQ or FASTA reads.`;
  throw new SeqshardError('usage', message, { file: object.url });
}

/** Ends the check of a chain's step, which runs its operation up to where that would read. */
export class NoInputYet extends Error {}

/** Pins the job's inputs and reads their headers. The files of mates come last, in their inputs' order. */
export async function openAnyKinds(
  rounds: Rounds,
  urls: readonly string[],
  options: ReadOptions,
  onePass = false,
): Promise<InputFile[]> {
  if (urls[0] === HANDED_ON) throw new NoInputYet();
  checkLanes(urls, matesOf(options));
  const keep = urls.length > 1 ? keepingOnce(rounds) : rounds.keep.bind(rounds);
  const store = { keep, warn: rounds.warn.bind(rounds) };
  async function borrowFrom(lender: string): Promise<OpenFile['borrowed']> {
    const whole = { ...options, samples: undefined, samplesFile: undefined };
    const { borrowedMetadata } = await import('./header-from.js');
    return borrowedMetadata(lender, whole, (url) => openInput(url, whole, store));
  }
  return rounds.once('inputs', async () => {
    for (const [i, mate] of matesOf(options).entries())
      if ((await identityOf(mate)) === (await identityOf(urls[i]!)))
        rounds.warn(`${shownName(mate)} is its own --mate, so each read is paired with itself.`);
    const borrowed = options.headerFrom === undefined ? undefined : await borrowFrom(options.headerFrom);
    const open = (url: string): Promise<InputFile> => openInput(url, options, store, { onePass, borrowed });
    return pMap([...urls, ...matesOf(options)], open, { concurrency: 16 });
  });
}

/** As `openAnyKinds`, for inputs that are read as one. So they must hold one kind, and mates become pairs. */
export async function openInputs(
  rounds: Rounds,
  urls: readonly string[],
  options: ReadOptions,
  onePass = false,
): Promise<InputFile[]> {
  const inputs = await openAnyKinds(rounds, urls, options, onePass);
  const odd = inputs.find(({ kind }) => kind !== inputs[0]!.kind);
  if (odd) {
    const message = `it holds ${odd.kind}, but ${inputs[0]!.object.url} holds ${inputs[0]!.kind}. One job reads one kind.`;
    throw new SeqshardError('usage', message, { file: odd.object.url });
  }
  const opened = options.mate || options.interleaved ? asPairs(inputs, options) : inputs;
  rounds.obey(opened.flatMap(optionsObeyedBy));
  return opened;
}
