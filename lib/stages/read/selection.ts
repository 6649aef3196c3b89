// Which records a job takes: by region, flags and mapping quality.
import { SeqshardError } from '../../base/errors.js';
import type { SplitReader, Wanted } from '../../formats/format.js';
import { readRegionsFile } from './regions-file.js';
import { filtered } from './filter.js';
import { lociRange, meaningsOf, samtoolsRange } from '../../genome/regions/parse.js';
import { type Region, Regions } from '../../genome/regions/regions.js';
import { coordinatesOf, Spans, UNPLACED } from '../../genome/regions/spans.js';
import { readPiece } from '../../storage/index.js';
import type { Piece } from '../../storage/store.js';
import type { Rounds, TaskContext } from '../rounds.js';
import type { JobWith } from '../../operations/options.js';
import {
  absentContigWarnings,
  badRange,
  declaredMeanings,
  type FileContigs,
  nearAny,
  unknownContig,
} from './contigs.js';
import type { Input } from './input.js';
import { kept } from './open-split.js';

/** A split tells of this many contigs that nobody asked for, as examples for an error. */
const OTHER_CONTIGS_TOLD = 6;
const LOCI = /[^,\s]+/g;

export interface Selection extends Pick<JobWith, 'requireFlags' | 'excludeFlags' | 'minMapq'> {
  /** A work file, from `Regions.toBytes`. */
  regions?: Piece;
  /** For each region whose contig no header declares, the names that it could mean. The records must show one. */
  undeclared: string[][];
  /** The regions files that have such contigs. The records need not show those. */
  files?: FileContigs[];
  /** Declared contigs that an error could suggest. */
  examples: string[];
}

/** Each region that the job itself spells out, as its possible meanings. */
function askedRegions({ regions = [], loci }: JobWith): Region[][] {
  const parse = (text: string, rangeOf: typeof lociRange): Region[] => {
    const meanings = meaningsOf(text, rangeOf);
    if (meanings.length === 0) throw badRange(text);
    return meanings;
  };
  return [
    ...regions.map((text) => parse(text, samtoolsRange)),
    ...(loci?.match(LOCI) ?? []).map((text) => parse(text, lociRange)),
  ];
}

/** Those of `contigs` that tell something about `asked`: near matches, and a few others. */
export function tellingContigs(contigs: Iterable<string>, asked: readonly string[][]): string[] {
  const names = asked.flat().flatMap((name) => [name, name.replace(/:[^:]*$/, '')]);
  if (names.length === 0) return [];
  const isNear = nearAny(names);
  return [...contigs].filter((contig, i) => i < OTHER_CONTIGS_TOLD || isNear(contig));
}

/** The names that only the records, or an index, can show to be contigs. */
export function soughtContigs({ undeclared, files = [] }: Pick<Selection, 'undeclared' | 'files'>): string[][] {
  return [...undeclared, ...files.map((file) => file.undeclared)];
}

function onlyFile(inputs: readonly Input[]): string | undefined {
  return inputs.length === 1 ? inputs[0]!.object.url : undefined;
}

/** Only `loci` can spell a region without bases, or a list without regions. */
function shapeWarnings({ loci }: JobWith, regions: readonly Region[]): string[] {
  if (loci && !loci.match(LOCI)) return ['--loci lists no regions, so it selects nothing.'];
  return regions
    .filter(({ start, end }) => start === end)
    .map(({ contig, start }) => `the region ${contig}:${start}-${start} ends where it starts, so it selects nothing.`);
}

async function resolveRegions(
  job: JobWith,
  inputs: readonly Input[],
  rounds: Rounds,
): Promise<Selection & { warnings: string[] }> {
  const coordinates = await coordinatesOf(inputs[0]!.kind);
  const declared = new Set<string>();
  for (const { header } of inputs)
    for (const { name } of coordinates.contigs(await readPiece(header))) declared.add(name);
  if (coordinates.declaresAll) declared.add(UNPLACED);

  const undeclared = new Map<string, string[]>();
  const regions = askedRegions(job).flatMap((meanings) => {
    const found = declaredMeanings(meanings, declared);
    if (found.length > 0) return found;
    const names = meanings.map(({ contig }) => contig);
    if (coordinates.declaresAll) throw unknownContig(names, declared, onlyFile(inputs));
    undeclared.set(names.join('\t'), names);
    return meanings;
  });
  const gathered = Regions.gather();
  regions.forEach(gathered.add);
  const warnings = shapeWarnings(job, regions);

  const files: FileContigs[] = [];
  for (const file of new Set([job.regionsFile ?? []].flat())) {
    const contigs = new Set<string>();
    const take = (region: Region): void => {
      contigs.add(region.contig);
      gathered.add(region);
    };
    warnings.push(...(await readRegionsFile(file, job.oneBased, take)));
    const others = [...contigs].filter((contig) => !declared.has(contig));
    const open = { file, undeclared: others, hasDeclared: others.length < contigs.size };
    if (coordinates.declaresAll) warnings.push(...absentContigWarnings(open, declared));
    else if (others.length > 0) files.push(open);
  }
  const sought = { undeclared: [...undeclared.values()], files };
  return {
    regions: await rounds.keep(gathered.done().toBytes()),
    ...sought,
    examples: tellingContigs(declared, soughtContigs(sought)),
    warnings,
  };
}

/** Undefined if the job takes every record. */
export async function planSelection(
  job: JobWith,
  inputs: readonly Input[],
  rounds: Rounds,
): Promise<Selection | undefined> {
  const { requireFlags, excludeFlags, minMapq } = job;
  const filters = [requireFlags, excludeFlags, minMapq].some((filter) => filter !== undefined);
  const { kind } = inputs[0]!;
  if (filters && kind !== 'alignments') {
    throw new SeqshardError('usage', `only alignments have flags and a mapping quality, and the input holds ${kind}.`);
  }
  if ((requireFlags ?? 0) & (excludeFlags ?? 0))
    rounds.warn('--require-flags and --exclude-flags share a flag, so they select nothing.');
  const asksForRegions = Boolean(job.regions?.length || job.regionsFile || job.loci);
  if (!asksForRegions)
    return filters ? { requireFlags, excludeFlags, minMapq, undeclared: [], examples: [] } : undefined;
  const { warnings = [], ...resolved } = await rounds.once('regions', () => resolveRegions(job, inputs, rounds));
  for (const warning of warnings) rounds.warn(warning);
  return { requireFlags, excludeFlags, minMapq, ...resolved };
}

/** A selection at work on one split. */
export interface Selector {
  wanted?: Wanted;
  filter(reader: SplitReader): SplitReader;
  /** What the records so far tell about the undeclared contigs. */
  contigs(): string[] | undefined;
}

export async function openSelector(
  task: TaskContext,
  selection: Selection,
  { kind, header }: Input,
): Promise<Selector> {
  const { regions: piece } = selection;
  const sought = soughtContigs(selection);
  const regions = piece && (await task.cached(piece.url, async () => Regions.fromBytes(await readPiece(piece))));
  const spans = new Spans(await coordinatesOf(kind), await kept(task, header), task.heap);
  const seen = new Set<string>();
  const wanted = regions && { regions, sawContig: (name: string) => void seen.add(name) };
  return {
    wanted,
    filter: (reader) => filtered(reader, spans, { ...selection, regions, ...wanted }, task.heap),
    contigs: () => (sought.length > 0 ? tellingContigs(seen, sought) : undefined),
  };
}

/** Refuses a region whose contig neither a header nor a record has. Returns warnings for those of regions files. */
export function checkContigs(
  { undeclared, files = [], examples }: Selection,
  seen: readonly string[],
  inputs: readonly Input[],
): string[] {
  const known = new Set([...examples, ...seen]);
  const missing = undeclared.find((names) => !names.some((name) => known.has(name)));
  if (missing) throw unknownContig(missing, known, onlyFile(inputs));
  return files.flatMap((file) => absentContigWarnings(file, known));
}
