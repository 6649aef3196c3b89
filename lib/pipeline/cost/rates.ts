/**
 * What one core does in a second, in MB of stored bytes: to `read` the records, and to `convert` them to Parquet.
 * `output` is the size of that Parquet, for each stored byte. Text goes by its codec.
 * `npm run bench -- rates` holds the model against the clock.
 */
export const RATES = {
  bam: { read: 90, convert: 19, output: 0.75 },
  cram: { read: 12, convert: 3.3, output: 2.3 },
  bcf: { read: 70, convert: 13, output: 1 },
  parquet: { read: 100, convert: 30, output: 1 },
  plain: { read: 600, convert: 120, output: 0.2 },
  bgzf: { read: 60, convert: 11, output: 1.2 },
  gzip: { read: 60, convert: 28, output: 0.9 },
  bzip2: { read: 10, convert: 8, output: 1.1 },
  xz: { read: 12, convert: 8, output: 1.2 },
  zstd: { read: 70, convert: 25, output: 1 },
};

/** How many times as long a conversion takes when it writes BAM, BCF, CRAM or BGZF text in place of Parquet. */
export const DEFLATING = 1.5;
