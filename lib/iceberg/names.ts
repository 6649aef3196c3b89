// How a job names a table.

/** With the id of a catalog, which is that of its account, where it is not the caller's. */
export const GLUE = /^glue(?::(\d{12}\S*))?$/;
export const TABLE_BUCKET = /^arn:aws[\w-]*:s3tables:([a-z\d-]+):\d{12}:bucket\/[\w-]+$/;

/** In the folder of a table without a catalog, the file that says which version is current. */
export const VERSION_HINT = 'metadata/version-hint.text';

export interface TableName {
  /** A folder, or NAMESPACE.NAME in a catalog. */
  table: string;
  catalog?: string;
  /** In a catalog: where a new table goes. */
  location?: string;
}

export function isCatalog(text: string): boolean {
  return GLUE.test(text) || TABLE_BUCKET.test(text) || (/^https?:\/\//.test(text) && URL.canParse(text));
}

/** The option of a job that names a table in a catalog, and so no file. */
export function optionInCatalog(job: { catalog?: string }): 'table' | 'inputs' | undefined {
  if (job.catalog === undefined) return undefined;
  return 'table' in job ? 'table' : 'inputs';
}
