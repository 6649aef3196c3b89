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
