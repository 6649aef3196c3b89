// Naming outputs after an input.
import path from 'node:path';
import { shownName } from '../base/errors.js';
import { formats } from '../formats/index.js';
import { isPipe } from '../storage/spool.js';
import { schemeOf } from '../storage/urls.js';

const CODEC_SUFFIX = /(?<=.)\.(b?gz|bz2|xz|zst)$/i;
/** The word before a mate's number, as in `a_R1`, `a.read1` and `a_1`. */
const MATE_WORD = /[._-]([Rr]|[Rr]ead)?$|R$/;

function stemOf(url: string): string {
  const name = path.basename(url === '-' ? 'stdin' : shownName(url)).replace(CODEC_SUFFIX, '');
  const extension = path.extname(name);
  const isKnown = Object.values(formats).some(({ extensions }) => extensions.includes(extension.toLowerCase()));
  return isKnown ? name.slice(0, -extension.length) : name;
}

/** A file's name without its folder, format and compression. That of a pair also ends before the mate's number. */
export function inputName(url: string, mate?: string): string {
  const stem = stemOf(url);
  if (mate === undefined) return stem;
  const other = stemOf(mate);
  const differs = stem.split('').findIndex((letter, i) => letter !== other[i]);
  const isNumbered = stem[differs] === '1' && other[differs] === '2';
  return (isNumbered && stem.slice(0, differs).replace(MATE_WORD, '')) || stem;
}

/** Whether an output that is named after an input can lie beside it: on disk or on S3, but not beside a pipe. */
export function hasRoomBeside(url: string): boolean {
  return !isPipe(url) && (schemeOf(url) ?? 's3') === 's3';
}
