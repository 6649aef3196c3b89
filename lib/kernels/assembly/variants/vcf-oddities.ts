import { Bytes } from '../base/bytes';

/** Why a value is kept as raw text. `ODDITIES` in lib/formats/parquet/variants/shredder.ts has the words. */
export enum Oddity {
  Undeclared,
  Repeated,
  Defiant,
  /** These two concern no key. */
  BadQual,
  SurplusValues,
}

/** Notes an oddity of the key from `name` to `nameEnd`, in the line at `line`. */
export function note(notes: Bytes, line: usize, isFormat: bool, oddity: Oddity, name: usize, nameEnd: usize): void {
  notes.push<usize>(line);
  notes.push<u16>(u16(isFormat));
  notes.push<u16>(u16(oddity));
  notes.push<usize>(name);
  notes.push<usize>(nameEnd);
}
