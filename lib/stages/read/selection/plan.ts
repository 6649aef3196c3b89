// Which records a job takes: by region, flags and mapping quality, and by what they hold.
import { SeqshardError } from '../../../base/errors.js';
import { readRegionsFile } from '../../../formats/regions-file.js';
import { itemsOf, lociRange, meaningsOf, samtoolsRange } from '../../../genome/regions/parse.js';
import { CONTIG_END, type Region, Regions } from '../../../genome/regions/regions.js';
import { UNPLACED } from '../../../genome/regions/spans.js';
import { coordinatesOf } from '../../../kinds/index.js';
import { readPiece } from '../../../storage/index.js';
import type { Piece } from '../../../storage/pieces.js';
import type { InputFile } from '../../records.js';
import type { Rounds } from '../../rounds.js';
import type { ReadingJob } from '../options.js';
import {
  absentContigWarnings,
  badRange,
  declaredMeanings,
  type FileContigs,
  nearAny,
  unknownContig,
} from './contigs.js';
import type { Where } from './where.js';

/** A split tells of this many contigs that nobody asked for, as examples for an error. */
const OTHER_CONTIGS_TOLD = 6;
const LOCI = /[^,\s]+/g;

export interface Selection extends Pick<ReadingJob, 'requireFlags' | 'excludeFlags' | 'minMapq'> {
  /** A work file, for `readRegions`. */
  regions?: Piece;
  where?: Where;
  /** For each region whose contig no header declares, the names that it could mean. The records must show one. */
  undeclared: string[][];
  /** The regions files that have such contigs. The records need not show those. */
  files?: FileContigs[];
  /** Declared contigs that an error could suggest. */
  examples: string[];
  /** For messages: the input, if there is only one. */
  file?: string;
  /** The columns that it looks at, beside those of a record's place. */
  needs: string[];
}

export async function readRegions(piece: Piece): Promise<Regions> {
  return Regions.fromBytes(await readPiece(piece));
}

/** Each region that the job itself spells out, as its possible meanings. */
function askedRegions(
  { regions = [], loci }: ReadingJob,
  declared: ReadonlySet<string>,
  warn: (message: string) => void,
): Region[][] {
  const isDeclared = ({ contig }: Region): boolean => declared.has(contig);
  const parse = (text: string, rangeOf: typeof lociRange): Region[] => {
    const meanings = meaningsOf(text, rangeOf);
    if (meanings.length === 0) throw badRange(text);
    return meanings;
  };
  function parseList(text: string): Region[][] {
    const [whole, items] = [meaningsOf(text, samtoolsRange), itemsOf(text)];
    const withCommaInName = whole.filter(({ contig }) => contig.includes(','));
    if (items.length < 2 || withCommaInName.some(isDeclared)) return [parse(text, samtoolsRange)];
    // samtools lets commas stand anywhere in a number, as in 1:10,00,000. That holds where they make no list of contigs.
    const one = whole.find(isDeclared);
    if (one && !items.every((item) => meaningsOf(item, samtoolsRange).some(isDeclared))) {
      const range = `${one.start + 1}-${one.end === CONTIG_END ? '' : one.end}`;
      warn(`${text} is read as the one region ${one.contig}:${range}. For several, give each its own -r.`);
      return [whole];
    }
    // Where no header declares the contigs, only the records can show that one has a comma in its name.
    return items.map((item) => [...parse(item, samtoolsRange), ...(declared.size > 0 ? [] : withCommaInName)]);
  }
  return [...regions.flatMap(parseList), ...(loci?.match(LOCI) ?? []).map((text) => parse(text, lociRange))];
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

function onlyFile(inputs: readonly InputFile[]): string | undefined {
  return inputs.length === 1 ? inputs[0]!.object.url : undefined;
}

/** Only `loci` can spell a region without bases, or a list without regions. */
function shapeWarnings({ loci }: ReadingJob, regions: readonly Region[]): string[] {
  if (loci && !loci.match(LOCI)) return ['--loci lists no regions, so it selects nothing.'];
  return regions
    .filter(({ start, end }) => start === end)
    .map(({ contig, start }) => `the region ${contig}:${start}-${start} ends where it starts, so it selects nothing.`);
}

async function resolveRegions(
  job: ReadingJob,
  inputs: readonly InputFile[],
  rounds: Rounds,
): Promise<Omit<Selection, 'needs'>> {
  const coordinates = await coordinatesOf(inputs[0]!.kind);
  const declared = new Set<string>();
  for (const { header } of inputs)
    for (const { name } of coordinates.contigs(await readPiece(header))) declared.add(name);
  if (coordinates.declaresAll) declared.add(UNPLACED);

  const undeclared = new Map<string, string[]>();
  const regions = askedRegions(job, declared, rounds.warn.bind(rounds)).flatMap((meanings) => {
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
    warnings.push(...(await readRegionsFile(file, { oneBased: job.oneBased, remedy: 'give --one-based' }, take)));
    const others = [...contigs].filter((contig) => !declared.has(contig));
    const open = { file, undeclared: others, hasDeclared: others.length < contigs.size };
    if (coordinates.declaresAll) warnings.push(...absentContigWarnings(open, declared));
    else if (others.length > 0) files.push(open);
  }
  const sought = { undeclared: [...undeclared.values()], files };
  for (const warning of warnings) rounds.warn(warning);
  return {
    regions: await rounds.keep(gathered.done().toBytes()),
    ...sought,
    examples: tellingContigs(declared, soughtContigs(sought)),
    file: onlyFile(inputs),
  };
}

/** Undefined if the job takes every record. `header` is the one that the inputs agree on, if they must. */
export async function planSelection(
  job: ReadingJob,
  inputs: readonly InputFile[],
  rounds: Rounds,
  header?: Piece,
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
  rounds.obey(['regions', 'regionsFile', 'loci', 'requireFlags', 'excludeFlags', 'minMapq']);
  const looksInside = job.where !== undefined || job.subsample !== undefined;
  const where = looksInside ? await (await import('./where.js')).planWhere(job, inputs, header, rounds) : undefined;
  const byFlags = { requireFlags, excludeFlags, minMapq, where, needs: kind === 'alignments' ? ['flag', 'mapq'] : [] };
  if (!asksForRegions) return filters || where ? { ...byFlags, undeclared: [], examples: [] } : undefined;
  rounds.obey(job.regionsFile ? ['index', 'oneBased'] : ['index']);
  return { ...byFlags, ...(await rounds.once('regions', () => resolveRegions(job, inputs, rounds))) };
}

/** Refuses a region whose contig neither a header nor a record has. Returns warnings for those of regions files. */
export function checkContigs({ undeclared, files = [], examples, file }: Selection, seen: readonly string[]): string[] {
  const known = new Set([...examples, ...seen]);
  const missing = undeclared.find((names) => !names.some((name) => known.has(name)));
  if (missing) throw unknownContig(missing, known, file);
  return files.flatMap((contigs) => absentContigWarnings(contigs, known));
}
