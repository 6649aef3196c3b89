// The fields that `samtools view -e` finds in a read of FASTQ or FASTA.
import type { Language } from '../../expressions/language.js';
import { numberTerm } from '../../expressions/scalar-terms.js';
import { scalarGrammar, scalarTest, type Scope } from '../../expressions/scalar.js';
import { memory, RefusedRecord } from '../../kernels/index.js';
import { MATE_UNMAPPED, PAIRED, READ1, READ2, UNMAPPED } from '../alignments/flags.js';
import { flagFields } from '../alignments/where.js';
import { readNames } from './names.js';
import { continues, fieldOf, offsetOf, PHRED_OFFSET, READ_SIZE, titleOf } from './read.js';

/** What samtools has for each base of a read without qualities. */
const NO_QUALITY = '\xff';
const UNALIGNED_PAIR = PAIRED | UNMAPPED | MATE_UNMAPPED;
/** The flags of an unaligned read: one that has no mate, a first mate and a second. */
const FLAGS = [UNMAPPED, UNALIGNED_PAIR | READ1, UNALIGNED_PAIR | READ2];

function scopeOf(current: { read: number; mate: number }): Scope {
  const refuse = (cause: string): never => {
    throw new RefusedRecord(current.read, cause);
  };

  function bytesOf(field: 'seq' | 'qual'): Buffer {
    const { read } = current;
    if (continues(read) || offsetOf(read) > 0)
      refuse('is read in chunks, but --where must see it whole. Raise --chunk-length where the FASTA is read');
    return memory().subarray(fieldOf(read, field), fieldOf(read, field) + fieldOf(read, 'length'));
  }

  function qualities(): string {
    const scores = Buffer.from(bytesOf('qual'));
    if (fieldOf(current.read, 'qual') === 0) return NO_QUALITY.repeat(scores.length);
    for (let i = 0; i < scores.length; i++) scores[i]! -= PHRED_OFFSET;
    return scores.toString('latin1');
  }

  // Where reads come one by one, only a name that ends in /1 or /2 shows a mate.
  const mateByName = (): number => Number(/^\S*\/([12])(\s|$)/.exec(titleOf(current.read))?.[1] ?? 0);
  const flag = (): number => FLAGS[current.mate || mateByName()]!;
  return {
    fields: {
      qname: () => ({ type: 'text', value: () => readNames.nameAt(current.read) }),
      seq: () => ({ type: 'text', value: () => bytesOf('seq').toString('latin1').toUpperCase() }),
      qual: () => ({ type: 'text', value: qualities }),
      ...flagFields(() => numberTerm(flag)),
    },
    refuse,
  };
}

/** With two `mates`, a record is a pair, which passes if both of its reads do. */
export function readLanguage(mates: 1 | 2): Language {
  return {
    grammar: scalarGrammar,
    needs: ['seq'],
    after: (read) => read + mates * READ_SIZE,
    nameAt: readNames.nameAt,
    // A long sequence is several chunks, and only its first counts.
    countIn({ start, end }) {
      let count = 0;
      for (let read = start; read < end; read += mates * READ_SIZE) if (offsetOf(read) === 0) count++;
      return count;
    },
    filter(tree, context) {
      const current = { read: 0, mate: 0 };
      const { holds } = scalarTest(tree, scopeOf(current), context);
      function passes(read: number, mate: number): boolean {
        current.read = read;
        current.mate = mate;
        return holds();
      }
      return { passes: (read) => (mates === 1 ? passes(read, 0) : passes(read, 1) && passes(read + READ_SIZE, 2)) };
    },
  };
}
