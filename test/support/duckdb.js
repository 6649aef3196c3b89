import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';

const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false', threads: '1' });
const connection = await instance.connect();

/** The rows of a query, as objects of JavaScript values. `$1` is the first parameter. */
export async function query(sql, ...parameters) {
  return (await connection.runAndReadAll(sql, parameters)).getRowObjectsJS();
}

export async function keyValueMetadata(file) {
  const rows = await query('SELECT decode(key) AS key, decode(value) AS value FROM parquet_kv_metadata($1)', file);
  return Object.fromEntries(rows.map(({ key, value }) => [key, value]));
}

/** A table's bytes with the column chunks overwritten that a condition picks. A job that reads one of them fails. */
export async function withoutChunks(file, condition) {
  const bytes = readFileSync(file);
  const columns =
    'coalesce(dictionary_page_offset, data_page_offset)::INT AS start, total_compressed_size::INT AS size';
  const chunks = await query(`SELECT ${columns} FROM parquet_metadata($1) WHERE ${condition}`, file);
  if (chunks.length === 0) throw new Error(`no chunk has ${condition}`);
  for (const { start, size } of chunks) bytes.fill(0xff, start, start + size);
  return bytes;
}
