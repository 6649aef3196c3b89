// What stages know of the data files of an Iceberg table, which are always Parquet.
export { readDataFile, type TableDirectory } from './parquet/iceberg/data-file.js';
export type { StoredHeader } from './parquet/iceberg/in-table.js';
export { inTable, tableColumns } from './parquet/iceberg/kinds.js';
export { mayOverlap } from './parquet/regions.js';
