import { SeqshardError } from '../../base/errors.js';
import { NEWLINE } from '../../base/text.js';
import type { Batch } from '../../kernels/batch.js';
import { kernels, memory } from '../../kernels/index.js';
import { packWords } from '../../kernels/structs.js';
import { type Dialect, isGff, spellHeader, startCellOf, textOf } from '../../kinds/features/feature.js';
import type { Reader } from '../format.js';
import { addressesIn, lineParser, originOf, readHeaderLines } from '../stream/lines.js';
import { type Parser, type Stream, streamReader } from '../stream/reader.js';
import { NOTE } from './detect.js';
import { faultOf, isBedHeader, LONE_RETURN, tidied } from './line.js';

const GFF_FROM_ZERO = /^([^\t]*\t){3}0+\t/;
/** Files that were joined with `cat` may each bring one. */
const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;
const TAIL_START = /^(##FASTA\s*$|>)/;
/** A cursor's state once the features are over. */
const IN_TAIL = 'fasta';
const GUESSED_BYTES = 256;

function parser(stream: Stream, dialect: Dialect, state?: string): Parser {
  const { window, file } = stream;
  const lines = lineParser(stream);
  const features = file.arena.bytes();
  /** Where each feature of the batch lay among the lines. */
  const origins = file.arena.bytes();

  /** Only an operation that takes whole records could be expected to keep the rest. */
  function sayLeftOut(what: string): void {
    if (!file.options.needs) file.warn(`${what} is left out.`);
  }

  /** The line as a feature, unless it is something else. */
  function featureOf(line: string, address: number): string | undefined {
    const refusal = (cause: string): Error => stream.refuse('line', lines.origin(address), cause);
    if (state === IN_TAIL) {
      if (line.includes('\t') && !line.startsWith('>') && !faultOf(line, dialect))
        throw refusal('is a feature after the ##FASTA section, which must end the file');
    } else if (isGff(dialect) && TAIL_START.test(line)) {
      state = IN_TAIL;
      sayLeftOut('the ##FASTA section');
    } else if (NOTE.test(line)) {
      sayLeftOut(line === '###' ? 'a ### line between features' : 'a comment or track line among the features');
    } else if (/[^ \t]/.test(line)) {
      const feature = tidied(line, dialect);
      const fault = faultOf(feature, dialect);
      if (fault) throw refusal(fault);
      if (isGff(dialect) && GFF_FROM_ZERO.test(feature))
        file.warn('a feature starts at 0, but its format counts from 1. It covers its contig from the first base.');
      return feature;
    }
    return undefined;
  }

  function take(): Batch | number {
    const taken = lines.take();
    if (typeof taken === 'number') return taken;
    features.clear();
    origins.clear();
    for (let at = taken.start; at < taken.end;) {
      if (state !== IN_TAIL)
        at = kernels.copyPlainFeatures(at, taken.end, startCellOf(dialect), features.handle, origins.handle);
      if (at === taken.end) break;
      const newline = kernels.findByte(at, taken.end, NEWLINE);
      const feature = featureOf(memory().toString('latin1', at, newline).replace(BYTE_ORDER_MARK, ''), at);
      if (feature !== undefined) {
        features.append(textOf([feature]));
        origins.append(packWords([at]));
      }
      at = newline + 1;
    }
    return { start: features.start, end: features.end, count: origins.length / 4 };
  }

  return {
    async guess() {
      if (!(await lines.guess())) return false;
      await window.need(GUESSED_BYTES);
      const looksLikeBases = /^[A-Za-z*-]+(\r|\n|$)/.test(window.view().toString('latin1', 0, GUESSED_BYTES));
      if (isGff(dialect) && looksLikeBases) state = IN_TAIL;
      return true;
    },
    take,
    get state() {
      return state;
    },
    origins: () => addressesIn(origins).map(lines.origin),
    origin: (address) => lines.origin(originOf(address, features, origins)),
  };
}

export function featureReader(dialect: Dialect): Reader {
  function isHeader(start: string): boolean {
    const [line = ''] = start.split(/\r*\n/);
    return isGff(dialect) ? NOTE.test(line) && !TAIL_START.test(line) : isBedHeader(line);
  }

  return streamReader({
    noun: 'line',
    byNewline: true,
    async readHeader(stream) {
      const text = await readHeaderLines(stream, isHeader);
      if (text.includes('\r'))
        throw new SeqshardError('bad-input', `its header ${LONE_RETURN}.`, { file: stream.file.source.object.url });
      return { kind: 'features', header: spellHeader(dialect, text) };
    },
    parser: (stream, _header, state) => parser(stream, dialect, state),
  });
}
