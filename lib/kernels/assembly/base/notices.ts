// What kernels changed or left out. They count it here, and ../../notices.ts turns the counts into warnings.

/** In the order of the messages there. */
export enum Notice {
  Unplaced,
  UndeclaredMateContig,
  UnknownBase,
  RoundedFloat,
  NotPrimary,
  NoBases,
  NoQualities,
  PlusLine,
  StrayByte,
  Comment,
  UnfitTag,
  OwnCigar,
  OwnFields,
  RoundedToSingle,
}

/** A 32-bit count for each. */
export const NOTICES = memory.data(64, 4);

/** @inline */
export function notice(what: Notice): void {
  store<u32>(NOTICES + 4 * what, load<u32>(NOTICES + 4 * what) + 1);
}
