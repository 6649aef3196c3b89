// The format of an output that has no name to show one: what a command is fed, stdout, and what a step hands on.
import { FED_FORMATS, formats } from '../../formats/index.js';
import { kinds } from '../../kinds/index.js';
import type { Kind } from '../../kinds/kind.js';
import { readPiece } from '../../storage/index.js';
import { HANDED_ON } from '../../storage/urls.js';
import type { InputFile } from '../records.js';

export function streamFormatsOf(kind: Kind): string[] {
  return FED_FORMATS.filter((name) => formats[name]!.writers[kind]);
}

/** The input's own format, or else the first that holds its records as they are. */
export async function streamFormatLike({ kind, format, header }: InputFile): Promise<string> {
  const fitting = streamFormatsOf(kind);
  if (fitting.includes(format)) return format;
  const bytes = await readPiece(header);
  return fitting.find((name) => formats[name]!.spells?.(kind, bytes)) ?? fitting[0]!;
}

/** People read stdout, so it gets text. A later step gets what is cheapest to read. */
export async function formatForNameless(url: string, input: InputFile): Promise<string> {
  const like = await streamFormatLike(input);
  return (url === HANDED_ON ? kinds[input.kind].workFormat : undefined) ?? formats[like]!.asText ?? like;
}
