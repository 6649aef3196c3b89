import { SeqshardError } from '../../base/errors.js';
import type { OpenFile } from '../format.js';

export interface Version {
  major: number;
  /** CRAM 2 has no checksums. */
  crcSize: number;
  /** How the empty container ends that ends a file, in hex. CRAM 2.0 needs none. */
  end: string;
}

/** CRAM 3.0 and 3.1 have the same framing. */
export const THREE = {
  major: 3,
  crcSize: 4,
  end: '0f000000ffffffff0fe0454f4600000000010005bdd94f0001000606010001000100ee63014b',
};

const VERSIONS: Partial<Record<string, Version>> = {
  '2.0': { major: 2, crcSize: 0, end: '' },
  '2.1': { major: 2, crcSize: 0, end: 'e0454f460000000001000001000606010001000100' },
  '3.0': THREE,
  '3.1': THREE,
};

export async function readVersion({ source, codec }: OpenFile): Promise<Version> {
  const name = (await source.read(4, 6)).join('.');
  const version = VERSIONS[name];
  if (version && codec === 'plain') return version;
  const cause =
    codec === 'plain'
      ? `it is CRAM ${name}, and seqshard reads ${Object.keys(VERSIONS).join(', ')}. Convert it with samtools view.`
      : `it is a CRAM file that was compressed again, with ${codec}. Decompress it first.`;
  throw new SeqshardError('bad-input', cause, { file: source.object.url });
}

export async function checkEnd({ source, warn }: OpenFile, { end }: Version): Promise<void> {
  if (!end) return;
  const { size } = source.object;
  if ((await source.read(Math.max(0, size - end.length / 2), size)).toString('hex') === end) return;
  warn('the CRAM end marker (EOF container) is missing, so the file may be truncated.');
}
