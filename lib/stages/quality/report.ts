// From what the legs of a scan have counted to the files of their quality report.
import { pMapIterable } from 'p-map';
import { inGroupsOf } from '../../base/collections.js';
import { Arena } from '../../kernels/arena.js';
import { parseHeader } from '../../kinds/alignments/header.js';
import { depthReport } from '../../quality/alignments/mosdepth.js';
import { type AlignmentCounts, contigsWithReads } from '../../quality/alignments/quality.js';
import { qualities } from '../../quality/index.js';
import { pageOf } from '../../quality/page/html.js';
import { jsonOf, type ReportSummary, summaryOf } from '../../quality/json.js';
import type { ReportPart } from '../../quality/quality.js';
import { pinIfThere, readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/pieces.js';
import { areInOrder, type Collected, listChunks } from '../coverage/collect.js';
import type { Rounds, Step } from '../rounds.js';
import { putValueAside, readValue } from '../work-files.js';
import { sweepDepths } from './depths.js';
import { subjectOf } from './options.js';
import type { QualitySettings } from './settings.js';

/** Plan adds up the figures of so many legs itself, and leaves more to tasks: with 100,000 samples, each has 13 MB. */
const MOST_ADDED_AT_ONCE = 32;

export interface QualityFigures {
  counts: Piece;
  collected?: Collected;
}

export type WrittenReport = ReportSummary & { files: string[] };

async function addedUp({ kind, header, inputSize }: QualitySettings, pieces: readonly Piece[]): Promise<unknown> {
  const quality = await qualities[kind]!();
  using arena = new Arena();
  let figures = quality.tally(await readPiece(header), arena, inputSize).close();
  for await (const more of pMapIterable(pieces, readValue, { concurrency: 4 })) figures = quality.add(figures, more);
  return figures;
}

export const addQualityStep: Step<QualitySettings, Piece[], Piece> = {
  name: 'quality-add',
  run: async (task, settings, pieces) => putValueAside(task, await addedUp(settings, pieces)),
};

async function warnOfDisorder(rounds: Rounds, name: string, stem: string): Promise<void> {
  rounds.warn(`${name} is not sorted by position, so its report has no coverage. Sort it first.`);
  const isLeft = async (): Promise<boolean> =>
    Boolean(await pinIfThere(`${stem}.mosdepth.summary.txt`, { orDenied: true }));
  if (await rounds.once('left', isLeft)) rounds.warn(`${stem}.mosdepth.* are of an earlier job. Remove them.`);
}

/** Returns a function that makes the report's part on coverage, if the records have one. */
async function planCoverage(
  rounds: Rounds,
  { header, targets, window, name, stem }: QualitySettings,
  legs: Collected[],
  counts: () => Promise<unknown>,
): Promise<(() => Promise<ReportPart>) | undefined> {
  if (!legs.some(({ first }) => first >= 0)) return undefined;
  if (!areInOrder(legs)) return void (await warnOfDisorder(rounds, name, stem));
  rounds.obey(['targets', 'window', 'overlapsOnce']);
  const coverage = { header, targets, window, chunks: await listChunks(rounds, legs) };
  const depths = await sweepDepths(rounds, coverage, async () => contigsWithReads((await counts()) as AlignmentCounts));
  return async () => {
    const { contigs } = parseHeader(await readPiece(header));
    return depthReport(await depths(), (contig) => contigs[contig]!.name.toString());
  };
}

/** Publishes the report of a scan's legs. */
export async function writeReport(
  outer: Rounds,
  settings: QualitySettings,
  legs: QualityFigures[],
): Promise<WrittenReport> {
  const rounds = outer.scope('quality');
  const { kind, stem, name, mateNames } = settings;
  let pieces = legs.map(({ counts }) => counts);
  while (pieces.length > MOST_ADDED_AT_ONCE)
    pieces = await rounds.each(addQualityStep, settings, inGroupsOf(MOST_ADDED_AT_ONCE, pieces));
  const counts = (): Promise<unknown> => addedUp(settings, pieces);
  const collected = legs.flatMap((leg) => leg.collected ?? []);
  const coverage = await planCoverage(rounds, settings, collected, counts);

  const { summary, files } = await rounds.once('report', async () => {
    const subject = { header: await readPiece(settings.header), name, mateNames, isSorted: areInOrder(collected) };
    const parts = [
      ...(await qualities[kind]!()).report(await counts(), subject),
      ...(coverage ? [await coverage()] : []),
    ];
    // --skip-done takes the page as the sign of a finished job, so it is published last.
    const texts = [
      ...parts.flatMap((part) => Object.entries(part.files)),
      [`${subjectOf(kind)}.json`, jsonOf(name, parts)],
      [`${subjectOf(kind)}.html`, pageOf(name, parts)],
    ];
    const stored = [];
    for (const [ending, text] of texts)
      stored.push({ url: `${stem}.${ending}`, body: [await rounds.keep(Buffer.from(text!))] });
    return { summary: summaryOf(name, parts), files: stored };
  });
  for (const file of files) rounds.publish(file);
  return { ...summary, files: files.map(({ url }) => url) };
}
