// What the commands printed, told from their bytes.
import { detectCodec } from '../../codecs/index.js';
import { inputFormats } from '../../formats/index.js';
import { leadingText } from '../../formats/lines.js';
import { Heap } from '../../kernels/heap.js';
import { Source } from '../../storage/read-ahead.js';
import { leadingBytes } from '../input.js';
import type { Printed } from './feed.js';
import { FEATURE_FORMATS, FEEDS, type PipeJob, TEXT } from './options.js';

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

/**
 * The format of the first output that shows one, or undefined if all are blank. Any table with numbers in
 * its second and third columns looks like a BED, so it is one only where features were fed or are asked for.
 */
export async function detectPrinted(
  outputs: readonly Printed[],
  job: PipeJob,
  fed: string,
  wantsRecords: boolean,
): Promise<string | undefined> {
  const { expect } = job;
  if (expect === TEXT) return TEXT;
  const hasFedFeatures = FEATURE_FORMATS.includes(fed);
  const candidates = FEEDS.filter((format) => wantsRecords || hasFedFeatures || !FEATURE_FORMATS.includes(format));
  let comments: string | undefined;
  for (const output of outputs) {
    const head = await headOf(output, job);
    const text = leadingText(head);
    if (!text) continue;
    const format =
      recognised(head, BINARY_FORMATS) ?? (expect ? (TEXT_OF[expect] ?? expect) : recognised(head, candidates));
    const isInDoubt = format && !expect && hasFedFeatures && FEATURE_FORMATS.includes(format);
    if (isInDoubt) return recognised(head, FEATURE_FORMATS, `.${fed}`);
    if (format ?? /^[^#\r\n]/m.test(text)) return format ?? TEXT;
    comments = hasFedFeatures ? fed : TEXT;
  }
  return comments;
}
