/**
 * What one core does in a second, in MB of stored bytes: to `read` the records, and to `convert` them to Parquet.
 * `output` is the size of that Parquet, for each stored byte. Text goes by its codec.
 */
export const RATES = {
  bam: { read: 130, convert: 40, output: 0.9 },
  cram: { read: 30, convert: 15, output: 1.6 },
  bcf: { read: 60, convert: 15, output: 1 },
  parquet: { read: 100, convert: 30, output: 1 },
  plain: { read: 600, convert: 120, output: 0.2 },
  bgzf: { read: 80, convert: 20, output: 0.9 },
  gzip: { read: 80, convert: 30, output: 0.9 },
  bzip2: { read: 10, convert: 8, output: 1.1 },
};

/** Counting k-mers takes this many times the time and the work files of a conversion. */
export const KMERS_FACTOR = 8;
