// Made-up alignments, which compress about as well as a sequencer's.
const READ_LENGTH = 150;
const GENOME_LENGTH = 1 << 20;
const BYTES_PER_READ = 360;
const SPACING = 5;

export interface Sample {
  header: string;
  records: Buffer;
  count: number;
}

export function sampleOf(bytes: number): Sample {
  let state = 1;
  /** A seeded random number, so that every run uploads the same bytes. */
  function below(limit: number): number {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) % limit;
  }
  const textOf = (letters: string, length: number): string =>
    Buffer.from(
      Array.from({ length }, () => letters.charCodeAt(Math.floor((below(1 << 24) / (1 << 24)) * letters.length))),
    ).toString();
  const genome = textOf('ACGT', GENOME_LENGTH + READ_LENGTH);
  const qualities = textOf('FFFFFFFF::,#', GENOME_LENGTH + READ_LENGTH);
  const count = Math.ceil(bytes / BYTES_PER_READ);
  const lines = Array.from({ length: count }, (_, i) => {
    const position = i * SPACING;
    const piece = (text: string, start: number): string => text.slice(start, start + READ_LENGTH);
    const fields = [`run:1:${below(1e7)}`, 16 * (i % 2), 'chr1', position + 1, below(61), `${READ_LENGTH}M`, '*', 0, 0];
    const read = [piece(genome, position % GENOME_LENGTH), piece(qualities, below(GENOME_LENGTH))];
    return Buffer.from(`${[...fields, ...read, `NM:i:${below(3)}`].join('\t')}\n`);
  });
  const header = `@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:chr1\tLN:${count * SPACING + READ_LENGTH}\n`;
  return { header, records: Buffer.concat(lines), count };
}
