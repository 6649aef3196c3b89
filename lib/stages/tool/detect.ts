// What the commands printed, told from their bytes.
import { detectCodec } from '../../codecs/index.js';
import type { Format } from '../../formats/format.js';
import { formats, PRINTED_FORMATS } from '../../formats/index.js';
import type { ReadOptions } from '../../formats/options.js';
import { leadingText } from '../../formats/stream/lines.js';
import { Arena } from '../../kernels/arena.js';
import { Source } from '../../storage/read-ahead.js';
import { leadingBytes } from '../read/input.js';
import type { Printout } from './feed.js';

/** What a command prints that is no records. */
export const TEXT = 'text';

/** What the job gives a reason to expect. */
export interface Expectation {
  /** The user's word: a format, or `TEXT`. */
  expect?: string;
  fed: string;
  /** The format of the job's output, where its name or `--format` asks for records. */
  asked?: string;
}

async function headOfPrintout({ stdout }: Printout, options: ReadOptions): Promise<Buffer> {
  using arena = new Arena();
  const source = await Source.open({ url: stdout.url, size: stdout.end });
  return await leadingBytes({ source, codec: await detectCodec(source), options, arena, warn: () => undefined });
}

function recognised(head: Buffer, isAmong: (format: Format) => unknown, name = ''): string | undefined {
  return PRINTED_FORMATS.find((format) => isAmong(formats[format]!) && formats[format]!.reader!.recognises(head, name));
}

const isBinary = ({ asText }: Format): boolean => asText !== undefined;
const isVague = (format?: Format): boolean => format?.reader?.isVague === true;

/** Any table with numbers in its second and third columns looks like a BED, so the job must give a reason to take it for one. */
function textFormatOf(head: Buffer, { expect, fed, asked = '' }: Expectation): string | undefined {
  if (expect) return formats[expect]!.asText ?? expect;
  const format = recognised(head, (candidate) => !isBinary(candidate));
  if (!format || !isVague(formats[format])) return format;
  if (!isVague(formats[fed]) && !isVague(formats[asked]) && !formats[asked]?.isTable) return undefined;
  // Where the bytes fit two such formats, the fed one wins.
  return recognised(head, isVague, `.${fed}`);
}

/** The format of the first printout that shows one, or undefined if all are blank. */
export async function detectPrinted(
  printouts: readonly Printout[],
  expectation: Expectation,
  options: ReadOptions,
): Promise<string | undefined> {
  const { expect, fed } = expectation;
  if (expect === TEXT) return TEXT;
  let ifOnlyComments: string | undefined;
  for (const printout of printouts) {
    const head = await headOfPrintout(printout, options);
    const text = leadingText(head);
    if (!text) continue;
    const format = recognised(head, isBinary) ?? textFormatOf(head, expectation);
    if (format) return format;
    if (/^[^#\r\n]/m.test(text)) return TEXT;
    ifOnlyComments = isVague(formats[fed]) ? fed : TEXT;
  }
  return ifOnlyComments;
}
