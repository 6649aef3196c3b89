// --verify. A task reads a stored part back as if it were the whole output, and compares it with what it was given.
import { crc32 } from 'node:zlib';
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { codecNamed, detectCodec } from '../../codecs/index.js';
import { Window } from '../../codecs/window.js';
import type { OpenFile, Part } from '../../formats/format.js';
import { formats } from '../../formats/index.js';
import { defaultReadOptions } from '../../formats/options.js';
import { digestOf } from '../../kinds/fingerprints.js';
import { kinds } from '../../kinds/index.js';
import type { Fingerprint, Kind } from '../../kinds/kind.js';
import { readPiece } from '../../storage/index.js';
import { type Content, totalSize } from '../../storage/pieces.js';
import { Source } from '../../storage/read-ahead.js';
import type { Output, Writing } from '../outputs.js';
import { drain } from '../read/batches.js';
import type { Rounds, Step, TaskContext } from '../rounds.js';
import { frameOf, outputOf, writerEntry } from './writing.js';

const LETTERS: Kind[] = ['reads', 'pairs', 'sequences'];

interface Verifying {
  writings: Writing[];
  /** For each: whether its reader gives the records back. Otherwise only its bytes can be checked. */
  readsBack: boolean[];
}

/** Neighbouring parts of one of the writings. */
type Stretch = { writing: number; parts: Part[]; before: number };

async function readsBack({ format, kind, header, options }: Writing): Promise<boolean> {
  const { reader, kinds: held, spells } = formats[format]!;
  const holdsKind = held.some((one) => one === kind || (LETTERS.includes(one) && LETTERS.includes(kind as Kind)));
  return Boolean(reader) && holdsKind && !options.columns && (spells?.(kind as Kind, await readPiece(header)) ?? true);
}

async function openAsFile({ arena }: TaskContext, writing: Writing, parts: Part[]): Promise<OpenFile> {
  const output = outputOf({ ...writing, options: { ...writing.options, writeIndex: false } }, parts);
  const { head, tail } = await frameOf(output);
  const contents: Content[] = [...head, ...output.body, ...tail];
  const source = Source.ofContents(contents, { url: writing.url, size: totalSize(contents) });
  const { reference, noReference, maxRecordSize = defaultReadOptions().maxRecordSize } = writing.options;
  const options = { ...defaultReadOptions(), reference: noReference ? undefined : reference, maxRecordSize };
  return { source, codec: await detectCodec(source), options, arena, warn: () => undefined };
}

/** What differs, if anything. */
async function compareRecords(file: OpenFile, { format, kind }: Writing, parts: Part[]): Promise<string | undefined> {
  const reader = await formats[format]!.reader!.load();
  const head = await reader.readHead(file);
  const whole = { start: 0, end: file.source.object.size, from: head.first };
  const records = (await reader.readSplit(file, head.ownHeader ?? head.header, whole, head.directory))!;
  const fingerprint = (await kinds[head.kind].fingerprint())(head.header, file.arena);
  await drain(records, fingerprint.write);
  const found = fingerprint.close();
  const { changes = [] } = writerEntry(format, kind);
  // The hashes of fields do not add up over several parts, and the digest does.
  if (parts.length > 1) return found.digest === digestOf(parts.map(({ given }) => given!)) ? undefined : 'records';
  const differs = ([name, hash]: [string, string]): boolean => !changes.includes(name) && hash !== found.fields[name];
  return (
    Object.entries(parts[0]!.given!.fields)
      .filter(differs)
      .map(([name]) => name)
      .join(', ') || undefined
  );
}

async function compareBytes(file: OpenFile, parts: Part[]): Promise<string | undefined> {
  for (const { data, given } of parts) {
    let crc = 0;
    const source = Source.ofContents([data], { url: data.url, size: totalSize([data]) });
    for await (const chunk of source.chunks(0, source.object.size)) crc = crc32(chunk, crc);
    if (crc !== given!.crc) return 'bytes';
  }
  // A block of BGZF has the checksum of its text, which inflating it checks.
  const whole = { start: 0, end: file.source.object.size, from: { block: 0, offset: 0 } };
  const window = (await Window.open(file.source, codecNamed(file.codec), whole, file.options, file.arena))!;
  while (await window.need(1)) window.at = window.end;
  return undefined;
}

export const verifyStep: Step<Verifying, Stretch, null> = {
  name: 'verify',
  async run(task, { writings, readsBack }, { writing: number, parts, before }) {
    const writing = writings[number]!;
    const file = await openAsFile(task, writing, parts);
    const fault = await (readsBack[number] ? compareRecords(file, writing, parts) : compareBytes(file, parts)).then(
      (fields) => fields && `has other ${fields} than it was given`,
      (error: unknown) => {
        if (!(error instanceof SeqshardError) || error.code !== 'bad-input') throw error;
        return `cannot be read back (${error.message})`;
      },
    );
    if (!fault) return null;
    const message = `--verify failed: the part that starts with record ${grouped(before + 1)} ${fault}. Nothing was written.`;
    throw new SeqshardError('bad-input', message, { file: writing.url });
  },
};

/** Returns the digest of the records that the outputs were given. */
export async function verify(rounds: Rounds, outputs: readonly Output[]): Promise<string> {
  rounds.obey(['verify']);
  const framings = outputs.map(({ framing }) => framing!);
  const writings = [...new Set(framings.map(({ writing }) => writing))];
  const readable = await Promise.all(writings.map(readsBack));
  if (readable.includes(false))
    rounds.warn('this output does not give the same records back, so --verify has checked only its bytes.');
  const stretches = framings.flatMap(({ writing, parts }): Stretch[] => {
    // A part may start inside a long sequence, and cannot be read without the one before it.
    const groups =
      kinds[writing.kind as Kind].hasLongRecords && parts.length > 0 ? [parts] : parts.map((part) => [part]);
    let count = 0;
    return groups.map((own) => ({
      writing: writings.indexOf(writing),
      parts: own,
      before: (count += own[0]!.records) - own[0]!.records,
    }));
  });
  await rounds.each(verifyStep, { writings, readsBack: readable }, stretches);
  return digestOf(framings.flatMap(({ parts }) => parts.map(({ given }): Fingerprint => given!)));
}
