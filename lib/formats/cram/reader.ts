// A split owns the containers that start in it. A batch is one container, and a cursor is a container's offset.
import { SeqshardError } from '../../base/errors.js';
import { grouped } from '../../base/numbers.js';
import { RawReader } from '../../codecs/raw-reader.js';
import { RefusedRecord } from '../../kernels/index.js';
import { headerOfText } from '../../kinds/alignments/header-text.js';
import { indexReference } from '../fasta/reference-index.js';
import type { FileHead, OpenFile, Reader, Split, SplitReader } from '../format.js';
import { type ContainerHeader, DEFINITION_SIZE, guessContainer, peekBlockSize, peekHeader } from './container.js';
import { contigsOf, loadHeader, type SavedHeader } from './header.js';
import type { CraiLine } from './indexer.js';
import { contentOf } from './block-content.js';
import { needsReference } from './needs.js';
import type { ListSlice } from './reaches.js';
import { checkedBlock, containerDecoder } from './slice.js';
import { checkEnd, readVersion, type Version } from './version.js';

const CONTAINER = 'the CRAM container';

function refusal({ source }: OpenFile, what: string, at: number, cause: string): SeqshardError {
  const code = cause.includes('--max-record-size') ? 'too-large' : 'bad-input';
  return new SeqshardError(code, `${what} at byte ${grouped(at)} ${cause}.`, {
    file: source.object.url,
    position: String(at),
  });
}

/** Gives what a kernel or a parser refuses the place of its container. */
function inContainer<Result>(file: OpenFile, at: number, work: Promise<Result>): Promise<Result> {
  return work.catch((error: unknown) => {
    throw error instanceof RefusedRecord ? refusal(file, CONTAINER, at, error.message) : error;
  });
}

async function nextHeader(raw: RawReader, version: Version): Promise<ContainerHeader> {
  const header = await peekHeader(raw, version);
  if (header) return header;
  throw raw.damaged(CONTAINER, 'has no header with a right CRC checksum');
}

/** A copy of the container where the reader stands, which moves past it. */
async function take(raw: RawReader, size: number, file: OpenFile): Promise<Buffer> {
  if (size > file.options.maxRecordSize) {
    throw refusal(file, CONTAINER, raw.offset, `takes ${grouped(size)} bytes, which is beyond --max-record-size`);
  }
  if (!(await raw.need(size))) throw raw.damaged(CONTAINER, "runs past the file's end");
  const bytes = Buffer.from(raw.view(size));
  raw.skip(size);
  return bytes;
}

async function readHeaderText(raw: RawReader, version: Version, file: OpenFile): Promise<Buffer> {
  const { size, length, blocks } = await nextHeader(raw, version);
  // Its length may hold padding, and some writers state too little.
  let end = size;
  for (let i = 0; i < blocks && end <= Math.min(raw.source.object.size, file.options.maxRecordSize); i++) {
    end += await peekBlockSize(raw, end, version);
  }
  const content = Buffer.from(
    await contentOf(checkedBlock(await take(raw, Math.max(end, size + length), file), size, version, file)),
  );
  if (content.length < 4 || content.readUInt32LE() > content.length - 4)
    throw new RefusedRecord(0, 'holds no whole header');
  return content.subarray(4, 4 + content.readUInt32LE());
}

async function readHead(file: OpenFile): Promise<FileHead> {
  const { source, options } = file;
  const { url } = source.object;
  const version = await readVersion(file);
  const raw = new RawReader(source, DEFINITION_SIZE, DEFINITION_SIZE, file.arena);
  const text = await inContainer(file, DEFINITION_SIZE, readHeaderText(raw, version, file));
  const header = headerOfText(text, url);
  await checkEnd(file, version);
  const saved: SavedHeader = { version, text: text.toString('latin1') };
  if (options.reference !== undefined && needsReference(options)) {
    saved.reference = await indexReference(
      options.reference,
      new Set(contigsOf(text).map(({ name }) => name)),
      options,
    );
  }
  const first = { block: raw.offset, offset: 0 };
  return { kind: 'alignments', header, ownHeader: Buffer.from(JSON.stringify(saved)), first };
}

async function readSplit(file: OpenFile, saved: Buffer, split: Split): Promise<SplitReader | undefined> {
  const cram = loadHeader(saved);
  const { version } = cram;
  const end = Math.min(split.end, file.source.object.size);
  const raw = new RawReader(file.source, split.from?.block ?? split.start, end, file.arena);
  if (!split.from && !(await guessContainer(raw, end, version))) return undefined;
  const records = file.arena.bytes();
  const decode = containerDecoder(file, cram, records);
  let container = raw.offset;
  return {
    async next() {
      while (raw.offset < end) {
        container = raw.offset;
        records.clear();
        const header = await nextHeader(raw, version);
        const bytes = await take(raw, header.size + header.length, file);
        const outline: CraiLine[] = [];
        const list: ListSlice = (reach, landmark, size) => outline.push([...reach, container, landmark, size]);
        const count = await inContainer(
          file,
          container,
          decode(bytes, header, file.options.indexing ? list : undefined),
        );
        if (count > 0) return { start: records.start, end: records.end, count, outline };
      }
      return undefined;
    },
    cursor: () => Promise.resolve({ block: raw.offset, offset: 0 }),
    refuse: (_address, cause) => refusal(file, `a read of ${CONTAINER}`, container, cause),
  };
}

export const cramReader: Reader = { readHead, readSplit };
