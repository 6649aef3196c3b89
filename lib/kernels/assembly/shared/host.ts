// What JavaScript provides. See `imports` in ../../index.ts.

/** Throws: the record at `record` is bad. Each `{}` in `cause` is replaced by the next number. */
export declare function refuseRecord(record: usize, cause: string, first: f64, second: f64): void;

/** Writes the shortest text that reads back as `value`, at most 32 bytes. Returns its end. */
export declare function writeFloat(out: usize, value: f64, single: bool): usize;
