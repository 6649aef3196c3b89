// BCF 2.2. Its records name contigs and keys by number, so the header must declare them all. A part notes those that
// it lacks, and the records are then written once more, under a header that has them.
import { Readable } from 'node:stream';
import * as layouts from '#layouts';
import { SeqshardError } from '../../base/errors.js';
import { firstNames, readable } from '../../base/text.js';
import type { Bytes } from '../../kernels/arena.js';
import { kernels, memory, RefusedRecord, words } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import { byNumber, pack, packWords } from '../../kernels/structs.js';
import { linesOfHeader, textOfHeader } from '../../kinds/header-lines.js';
import { parseHeader } from '../../kinds/variants/header.js';
import type { Writer } from '../format.js';
import { type StreamLayout, streamWriter } from '../stream/writer.js';
import { statesFirstPhase } from './dictionaries.js';
import { storedHeader, tablesOf } from './stored-header.js';

const MAGIC = Buffer.from('BCF\x02\x02');
const MOST_SAMPLES = 2 ** 24 - 1;
const LONGEST_QUOTE = 40;
const ADDED = 'Description="Not declared by the input"';
const DECLARATIONS = byNumber<keyof typeof layouts.Named, (id: string) => string>(layouts.Named, {
  Contig: (id) => `##contig=<ID=${id}>`,
  Filter: (id) => `##FILTER=<ID=${id},${ADDED}>`,
  Flag: (id) => `##INFO=<ID=${id},Number=0,Type=Flag,${ADDED}>`,
  Info: (id) => `##INFO=<ID=${id},Number=.,Type=String,${ADDED}>`,
  Format: (id) => `##FORMAT=<ID=${id},Number=${id === 'GT' ? 1 : '.'},Type=String,${ADDED}>`,
});
const DECLARABLE = /^[^\s,<>"]+$/;

function unfitValue(encoder: number): RefusedRecord {
  const { unfitLine, unfitValue, unfitKey } = layouts.BcfEncoder.at;
  const [line, value, key] = [unfitLine, unfitValue, unfitKey].map((field) => words()[(encoder + field) / 4]!);
  const wordAt = (at: number): string =>
    memory()
      .toString('utf8', at, at + LONGEST_QUOTE)
      .split(/[\t\n,;:=]/, 1)[0]!;
  const cause = "which BCF cannot hold. It must have the header's type, and fit into 32 bits";
  return new RefusedRecord(line!, `has the value "${wordAt(value!)}" in ${key ? wordAt(key) : 'QUAL'}, ${cause}`);
}

/** Adds to `lines` those that would declare what the kernel has noted. */
function collect(undeclared: Bytes, lines: Set<string>): void {
  // A note is three words: what is named, and the start and the end of the name.
  for (let at = undeclared.start / 4; at < undeclared.end / 4; at += 3) {
    const [named, start, end] = words().subarray(at, at + 3) as unknown as [number, number, number];
    const name = memory().toString('latin1', start, end);
    if (!DECLARABLE.test(name))
      throw new RefusedRecord(
        start,
        `names "${readable(name.slice(0, LONGEST_QUOTE))}", which a header cannot declare, as BCF needs`,
      );
    lines.add(DECLARATIONS[named]!(name));
  }
}

function layoutNoting(lacking: Set<string>): StreamLayout {
  return {
    alwaysBgzf: true,
    index: { isCsi: true, sizeAt: (at) => 8 + memory().readUInt32LE(at) + memory().readUInt32LE(at + 4) },
    async prepare({ header, url: file }) {
      if (parseHeader(header).samples.length <= MOST_SAMPLES) return undefined;
      throw new SeqshardError('too-large', `BCF holds at most ${MOST_SAMPLES} samples.`, { file });
    },
    header: ({ header }) =>
      Buffer.concat([MAGIC, packWords([storedHeader(header).length + 1]), storedHeader(header), Buffer.of(0)]),
    encoder({ header }, { arena, warn }) {
      const { contigs, filters, info, format } = tablesOf(header);
      const place = (bytes: Buffer): number => arena.bytes().append(bytes).start;
      const undeclared = arena.bytes();
      const fields = pack(layouts.BcfEncoder, {
        contigs: place(contigs),
        filters: place(filters),
        info: place(info),
        format: place(format),
        samples: parseHeader(header).samples.length,
        statesFirstPhase: statesFirstPhase(header),
        undeclared: undeclared.handle,
        unfitLine: 0,
        unfitValue: 0,
        unfitKey: 0,
      });
      const encoder = place(fields);
      return ({ start, end }, out) => {
        undeclared.clear();
        if (!withNotices(warn, () => kernels.vcfToBcf(start, end, encoder, out.handle))) throw unfitValue(encoder);
        collect(undeclared, lacking);
      };
    },
  };
}

/** A part's notes are the JSON of the lines that its header lacked, a newline, and then the notes of its index. */
function splitNotes(notes: Buffer): [lacking: string[], ofIndex: Buffer] {
  const newline = notes.indexOf('\n');
  return [JSON.parse(notes.toString('utf8', 0, newline)) as string[], notes.subarray(newline + 1)];
}

const plain = streamWriter(layoutNoting(new Set()));

export const bcfWriter: typeof plain & Required<Pick<Writer, 'amend'>> = {
  ...plain,

  async open(...opening) {
    const lacking = new Set<string>();
    const sink = await streamWriter(layoutNoting(lacking)).open(...opening);
    return {
      ...sink,
      async close() {
        const ofIndex = (await sink.close()) ?? new Uint8Array();
        return Buffer.concat([Buffer.from(`${JSON.stringify([...lacking])}\n`), ofIndex]);
      },
    };
  },

  async amend({ header }, notes, warn) {
    const lacking = new Set<string>();
    for await (const own of notes) for (const line of splitNotes(own)[0]) lacking.add(line);
    if (lacking.size === 0) return undefined;
    // A key that has a value anywhere is no flag.
    const added = [...lacking].filter(
      (line) => !line.includes('=0,Type=Flag') || !lacking.has(line.replace('=0,Type=Flag', '=.,Type=String')),
    );
    const named = added.map((line) => readable(line.replace(/^##(\w+)=<ID=([^,>]*).*/, '$1/$2')));
    warn(`BCF needs every contig and key declared, so the header gains ${firstNames(named, 3)}.`);
    const lines = linesOfHeader(header);
    return textOfHeader([...lines.slice(0, -1), ...added, lines.at(-1)!]);
  },

  async end(target, setup, parts, sizes) {
    const ofIndex = [];
    for await (const { size, notes } of parts) {
      const [[lacking], rest] = splitNotes(notes);
      if (lacking !== undefined)
        throw new SeqshardError(
          'bad-input',
          `the header lacks a line such as ${readable(lacking)}. Convert the input to BCF first.`,
          { file: target.url },
        );
      ofIndex.push({ size, notes: rest });
    }
    return plain.end(target, setup, Readable.from(ofIndex), sizes);
  },
};
