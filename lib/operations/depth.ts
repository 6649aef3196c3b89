import { SeqshardError } from '../base/errors.js';
import { writeOptionsOf } from '../formats/options.js';
import { Regions } from '../genome/regions/regions.js';
import { alignmentHeaders } from '../kinds/alignments/headers.js';
import { spellHeader } from '../kinds/features/feature.js';
import { sorted, startsInOrder } from '../stages/arrange/sort.js';
import { areInOrder, type Collected, COVERAGE_COLUMNS, listChunks, openCollector } from '../stages/coverage/collect.js';
import { placing, type Tract } from '../stages/coverage/places.js';
import { depthFields, type RowShape } from '../stages/coverage/rows.js';
import { cutIntoRanges, keepTargets } from '../stages/coverage/sweep.js';
import { writeDepthsStep } from '../stages/coverage/write.js';
import type { Writing } from '../stages/outputs.js';
import { onlyKinds, read } from '../stages/read/read.js';
import { type Scan, scan, scanStep } from '../stages/read/scan.js';
import type { Selection } from '../stages/read/selection/plan.js';
import type { Records } from '../stages/records.js';
import type { Rounds } from '../stages/rounds.js';
import { readJson } from '../stages/work-files.js';
import { finishParts } from '../stages/write/finish.js';
import { resultDestination, resultHeader } from '../stages/write/results.js';
import { outputFormatOf, outputOf, prepareWriting } from '../stages/write/writing.js';
import { readPiece } from '../storage/index.js';
import type { Piece } from '../storage/pieces.js';
import type { Operation } from './operation.js';
import type { depthOptions, JobWith } from './options.js';

type DepthJob = JobWith<typeof depthOptions>;

const TEXT_FORMAT = 'bed';
const NEVER_COUNTED = 0x704;

export const coverStep = scanStep('cover', openCollector);

/** Mates meet only in sorted records, and only there does a chunk of steps span a short way. */
async function collect(rounds: Rounds, records: Records, overlapsOnce: boolean): Promise<Scan<Collected>> {
  const sorting = { kind: records.kind, order: 'position', header: records.header } as const;
  // Other programs order the reads of one position differently, which is all the same to depth.
  const seemsSorted = async (): Promise<boolean> =>
    alignmentHeaders.isSortedByPosition!(await readPiece(records.header)) || startsInOrder(records, sorting);
  if (await rounds.once('start', seemsSorted)) {
    const scanned = await scan(rounds, coverStep, records, overlapsOnce);
    if (areInOrder(scanned.results)) return scanned;
    records = scanned.proved;
  }
  return scan(rounds, coverStep, await sorted(rounds.scope('sort'), records, 'position'), overlapsOnce);
}

/** Outside its regions a job sees only some of the reads, so its rows end where they do. */
async function keepRegions(rounds: Rounds, { works, header }: Records): Promise<Piece | undefined> {
  const regions = (works.find(({ name }) => name === 'select')?.settings as Selection | undefined)?.regions;
  if (!regions) return undefined;
  return rounds.once('regions', async () => {
    const place = placing(await readPiece(header));
    const tracts = [...Regions.fromBytes(await readPiece(regions)).byContig].flatMap(([contig, intervals]) =>
      intervals.flatMap(([start, end]) => place({ contig, start, end }) ?? []),
    );
    return rounds.keep(Buffer.from(JSON.stringify(tracts.sort((a, b) => a.start - b.start))));
  });
}

function checkJob(job: DepthJob): void {
  const { output, format, window, targets, regions, regionsFile, loci, requireFlags = 0 } = job;
  if (/\.(bw|bigwig|wig|d4)$/i.test(output))
    throw new SeqshardError('usage', 'depths are written as BED, Parquet, TSV or CSV.', { file: output });
  if (requireFlags & NEVER_COUNTED)
    throw new SeqshardError(
      'usage',
      'unmapped, secondary, failed and duplicate reads add no depth, so -f would leave none.',
    );
  if (targets !== undefined && (window ?? regions?.[0] ?? regionsFile ?? loci) !== undefined)
    throw new SeqshardError('usage', '--targets says where to count. Leave out --window and regions.');
  if (outputFormatOf(output, format, TEXT_FORMAT) !== TEXT_FORMAT) resultDestination(job, 'depths', TEXT_FORMAT);
}

async function writingOf(rounds: Rounds, job: DepthJob, format: string, shape: RowShape): Promise<Writing> {
  const header = await (shape.isText
    ? rounds.once('bed', () => rounds.keep(spellHeader(TEXT_FORMAT, Buffer.alloc(0))))
    : resultHeader(rounds, depthFields(shape)));
  const kind = shape.isText ? 'features' : 'depths';
  return prepareWriting(rounds, { url: job.output, format, kind, header, options: writeOptionsOf(job) });
}

export const depth: Operation<DepthJob, { output: string; rows: number }> = {
  async plan(job, rounds) {
    checkJob(job);
    rounds.obey(['window', 'targets', 'overlapsOnce']);
    const check = onlyKinds(['alignments'], 'only alignments have a depth');
    const records = await read(rounds, { ...job, needs: COVERAGE_COLUMNS, check });
    const { header } = records;
    const [regions, targets] = [await keepRegions(rounds, records), await keepTargets(rounds, job.targets, header)];
    const format = outputFormatOf(job.output, job.format, TEXT_FORMAT);
    const shape = {
      isText: format === TEXT_FORMAT,
      hasMeans: targets !== undefined || job.window !== undefined,
      hasNames: targets !== undefined && (await readJson<Tract[]>(targets)).some(({ name }) => name !== undefined),
    };
    const writing = await writingOf(rounds, job, format, shape);

    const { tally, results } = await collect(rounds, records, job.overlapsOnce ?? false);
    const coverage = { header, targets, window: job.window, chunks: await listChunks(rounds, results) };
    const ranges = await cutIntoRanges(rounds, coverage, regions && (await readJson<Tract[]>(regions)));
    const parts = await rounds.each(writeDepthsStep, { ...coverage, writing, shape, regions }, ranges);
    const { outputs, written } = await finishParts(rounds, [outputOf(writing, parts)]);
    rounds.publish(outputs[0]!);
    return { ...tally, result: { output: job.output, rows: written! } };
  },
};
