// What JavaScript provides. See `imports` in ../../index.ts.

/** Throws: the record at `record` is bad. Each `{}` in `cause` is replaced by the next number. */
export declare function refuseRecord(record: usize, cause: string, first: f64, second: f64): void;

/** Writes the shortest text that reads back as `value`, at most 32 bytes. Returns its end. */
export declare function writeFloat(out: usize, value: f64, single: bool): usize;

/** Writes six digits of `value`, as C's `%g` does, or with a tie rounded up. Returns the text's end. */
export declare function writeRoundedFloat(out: usize, value: f64, tiesUp: bool): usize;

/** The number that a text without a sign spells, or -1 if it is none. */
export declare function readFloat(from: usize, end: usize): f64;

/** Like `refuseRecord`, for a record that is sound, but too large. */
export declare function refuseLargeRecord(record: usize, cause: string, first: f64, second: f64): void;
