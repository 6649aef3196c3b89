// Bytes that stand where a gzip member should start. Some writers put an index or a signature after the last member,
// and gzip passes over those with a warning. So do we, unless they show any sign of holding records.
import { grouped } from '../../base/numbers.js';
import { KIB } from '../../base/sizes.js';
import type { Decoding } from '../codec.js';
import type { RawReader } from '../raw-reader.js';
import { isCompressed } from '../wrappers.js';
import { findMember, MEMBER_MARK, resemblesMember } from './member.js';

const NO_MEMBER = 'is neither a gzip member nor a BGZF block';
const SNIFFED_BYTES = 4 * KIB;
/** The start of a FASTQ or FASTA record, of a JSON object, or of a line with three columns or more. */
const RECORD = /^\s*([@>][\t -~]+\r?\n[A-Za-z]|\{"|(#[\t -~]*\r?\n)*([ -~]+\t){2})/;

/** Moves to the file's end, or refuses what lies before it. */
export async function skipTrailingBytes(raw: RawReader, warn: Decoding['warn']): Promise<void> {
  const start = raw.offset;
  await raw.need(SNIFFED_BYTES);
  const head = Buffer.from(raw.view(SNIFFED_BYTES));
  if (resemblesMember(head)) throw raw.damaged('the data', NO_MEMBER);
  if (isCompressed(head) || RECORD.test(head.toString('latin1'))) {
    const remedy = 'It looks like another file, joined to this one without gzip. Give the two as separate inputs.';
    throw raw.damaged('the data', NO_MEMBER, start, remedy);
  }
  while (await raw.need(MEMBER_MARK)) {
    const found = findMember(raw.view());
    if (found >= 0) {
      throw raw.damaged('the data', `${NO_MEMBER}, but one follows at byte ${grouped(raw.offset + found)}`, start);
    }
    raw.skip(raw.length - (MEMBER_MARK - 1));
  }
  raw.skip(raw.length);
  // Several splits may read this far. With a count of 0 they add up to one warning.
  warn?.(`the bytes from ${grouped(start)} on follow the last gzip member, are not gzip, and were ignored.`, 0);
}
