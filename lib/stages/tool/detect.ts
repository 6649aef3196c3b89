// What the commands printed, told from their bytes.
import { detectCodec } from '../../codecs/index.js';
import { inputFormats } from '../../formats/index.js';
import { leadingText } from '../../formats/stream/lines.js';
import { Heap } from '../../kernels/heap.js';
import { Source } from '../../storage/read-ahead.js';
import { leadingBytes } from '../read/input.js';
import type { Printed } from './feed.js';
import { FEATURE_FORMATS, FEEDS, type PipeJob, TEXT } from '../../operations/pipe/options.js';
import { askedFormat } from '../../operations/pipe/output-format.js';

const BINARY_FORMATS = ['bam', 'bcf', 'cram'];
const TEXT_OF: Partial<Record<string, string>> = { bam: 'sam', bcf: 'vcf' };

async function headOf({ stdout }: Printed, options: PipeJob): Promise<Buffer> {
  using heap = new Heap();
  const source = await Source.open({ url: stdout.url, size: stdout.end });
  return await leadingBytes({ source, codec: await detectCodec(source), options, heap, warn: () => undefined });
}

function recognised(head: Buffer, among: readonly string[], name = ''): string | undefined {
  return Object.keys(inputFormats).find(
    (format) => among.includes(format) && inputFormats[format]!.recognises(head, name),
  );
}

/** Any table with numbers in its second and third columns looks like a BED, so the job must give a reason to take it for one. */
function textFormatOf(head: Buffer, job: PipeJob, fed: string): string | undefined {
  if (job.expect) return TEXT_OF[job.expect] ?? job.expect;
  const format = recognised(head, FEEDS);
  if (!format || !FEATURE_FORMATS.includes(format)) return format;
  const reasons = [fed, askedFormat(job)];
  if (![...FEATURE_FORMATS, 'parquet'].some((name) => reasons.includes(name))) return undefined;
  // Where the bytes fit two formats of features, the fed one wins.
  return recognised(head, FEATURE_FORMATS, `.${fed}`);
}

/** The format of the first output that shows one, or undefined if all are blank. */
export async function detectPrinted(
  outputs: readonly Printed[],
  job: PipeJob,
  fed: string,
): Promise<string | undefined> {
  if (job.expect === TEXT) return TEXT;
  let ifOnlyComments: string | undefined;
  for (const output of outputs) {
    const head = await headOf(output, job);
    const text = leadingText(head);
    if (!text) continue;
    const format = recognised(head, BINARY_FORMATS) ?? textFormatOf(head, job, fed);
    if (format) return format;
    if (/^[^#\r\n]/m.test(text)) return TEXT;
    ifOnlyComments = FEATURE_FORMATS.includes(fed) ? fed : TEXT;
  }
  return ifOnlyComments;
}
