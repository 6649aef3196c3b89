// --header-from. Parquet that has lost our metadata borrows that of the table which another input would make.
import type { Preview, Target } from '../../formats/format.js';
import { TABLE_FORMAT } from '../../formats/index.js';
import type { ReadOptions } from '../../formats/options.js';
import { headersOf } from '../../kinds/index.js';
import type { Kind } from '../../kinds/kind.js';
import { readPiece } from '../../storage/index.js';
import { isFolder } from '../../storage/listing.js';
import type { InputFile } from '../records.js';
import { loadWriter, NO_PREVIEW } from '../write/writing.js';
import { previewOfStart } from './preview.js';

type Lender = Pick<Target, 'header' | 'options'> & { kind: Kind; preview: Preview };

async function lenderAt(url: string, options: ReadOptions, open: (url: string) => Promise<InputFile>): Promise<Lender> {
  const file = isFolder(url) ? await (await import('../dataset/manifest.js')).firstFileOf(url) : url;
  if (file === undefined)
    return { ...(await (await import('../table/headers.js')).describeTable(url, options)), preview: NO_PREVIEW };
  const input = await open(file);
  const preview = previewOfStart(input, options);
  return { kind: input.kind, header: await readPiece(input.header), options: {}, preview };
}

/** `url` is a file, a dataset or an Iceberg table. `options` must choose no samples. */
export async function borrowedMetadata(
  url: string,
  options: ReadOptions,
  open: (url: string) => Promise<InputFile>,
): Promise<Record<string, string>> {
  const { preview, ...lender } = await lenderAt(url, options, open);
  // A query gives its rows in any order.
  const header = (await headersOf(lender.kind)).withoutOrder?.(lender.header) ?? lender.header;
  const target = { ...lender, header, url };
  const writer = await loadWriter({ format: TABLE_FORMAT, kind: target.kind });
  const { metadata } = writer.table!(target, await writer.prepare(target, preview));
  return Object.fromEntries(Object.entries(metadata).map(([key, value]) => [key, value.toString()]));
}
