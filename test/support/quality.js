// Inputs for qc and depth, and what their referees say.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { ROOT } from './environment.js';
import { randomFrom } from './random.js';
import { job, tool } from './run.js';

export const CONTIGS = { chr1: 3000, empty: 500, chr2: 1200, 'HLA-A*01:01': 400 };

function randomCigar(random) {
  const ends = () => random.pick(['', '', '', `${random.between(1, 9)}S`]);
  const gap = () => random.pick([`${random.between(1, 4)}I`, `${random.between(1, 4)}D`, `${random.between(5, 90)}N`]);
  const match = () => `${random.between(5, 40)}${random.pick('MMM=X')}`;
  const middle = Array.from({ length: random.pick([0, 0, 1, 2]) }, () => gap() + match());
  return random.pick(['', '', '', '3H']) + ends() + match() + middle.join('') + ends();
}

const lengthOf = (cigar, operations) =>
  [...cigar.matchAll(/(\d+)(.)/g)].reduce((all, [, n, op]) => all + (operations.includes(op) ? Number(n) : 0), 0);

/** Unsorted SAM, in which mates are neighbours and most of them overlap. */
export function overlappingPairs(seed, pairs) {
  const random = randomFrom(seed);
  const lines = Object.entries(CONTIGS).map(([name, length]) => `@SQ\tSN:${name}\tLN:${length}`);
  for (let i = 0; i < pairs; i++) {
    const contig = random.pick(['chr1', 'chr1', 'chr2', 'HLA-A*01:01']);
    const first = random.chance(0.1) ? 50 : random.between(1, CONTIGS[contig] - 380);
    const starts = [first, first + random.pick([0, random.between(1, 30), random.between(1, 60)])];
    const cigars = [randomCigar(random), randomCigar(random)];
    // mosdepth takes back too much where a read of one operation ends before its earlier mate of one operation.
    if (cigars.every((cigar) => /^\d+.$/.test(cigar))) cigars[1] += '1S';
    const shared = random.pick([3, 3, 3, 3, 1, 1 + 2 + 1024, 3 + 512]);
    for (const mate of [0, 1]) {
      const rare = random.chance(0.06) ? random.pick([256, 2048, 1024]) : 0;
      const flag = shared | (mate ? 128 : 64) | random.pick([0, 16, 32, 16, 32]) | rare;
      const length = lengthOf(cigars[mate], 'MIS=X');
      const place = [contig, starts[mate], random.pick([0, 30, 60]), cigars[mate], '=', starts[1 - mate]];
      const read = [random.text(length), random.text(length, '#5:FI'), `NM:i:${random.below(3)}`];
      lines.push([`p${i}`, flag, ...place, (mate ? -1 : 1) * (starts[1] - first + 40), ...read].join('\t'));
    }
  }
  lines.push('u\t77\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII', 'u\t141\t*\t0\t0\t*\t*\t0\t0\tACGTA\tIIIII');
  return `${lines.join('\n')}\n`;
}

/** Writes such pairs as they come, and sorted as SAM and as an indexed BAM. */
export function layPairs(at, seed, pairs) {
  const [unsorted, sam, bam] = [
    at(`u${seed}.sam`, overlappingPairs(seed, pairs)),
    at(`s${seed}.sam`),
    at(`s${seed}.bam`),
  ];
  for (const sorted of [sam, bam]) tool('samtools', ['sort', '--no-PG', '-o', sorted, unsorted]);
  tool('samtools', ['index', bam]);
  return { unsorted, sam, bam };
}

/** The texts of a folder's files, by what follows the first `name.`. */
function textsIn(folder, name) {
  const files = readdirSync(folder).filter((file) => file.startsWith(`${name}.`) && !file.endsWith('.csi'));
  const textOf = (file) =>
    String((file.endsWith('.gz') ? gunzipSync : Buffer.from)(readFileSync(path.join(folder, file))));
  return Object.fromEntries(files.map((file) => [file.slice(name.length + 1), textOf(file)]));
}

let folders = 0;

export function mosdepth(at, bam, ...flags) {
  const name = `mosdepth${folders++}`;
  tool('mosdepth', [...flags, at(name), bam]);
  return textsIn(at(), name);
}

/** The texts that a job of one report writes, and its summary. */
export async function qc(at, input, options) {
  const output = at(`qc${folders++}/`);
  const summary = await job('qc', input, { output, ...options });
  return { ...textsIn(output, summary.result.reports[0].name), summary };
}

/** The data file of each input. */
export function fastqc(at, inputs) {
  const [folder, home] = [at(`fastqc${folders++}`), `${ROOT}/.tools/picard`];
  mkdirSync(folder);
  const lists = { adapter: 'adapter_list', limits: 'limits', contaminant: 'contaminant_list' };
  tool('java', [
    ...['-Djava.awt.headless=true', '-XX:TieredStopAtLevel=1', `-Dfastqc.output_dir=${folder}`, '-Dfastqc.unzip=true'],
    ...Object.entries(lists).map(([key, file]) => `-Dfastqc.${key}_file=${home}/etc/fastqc/Configuration/${file}.txt`),
    ...['-cp', `${home}/usr/share/java/*`, 'uk.ac.babraham.FastQC.FastQCApplication', ...inputs],
  ]);
  const stemOf = (input) => path.basename(input).replace(/\.(fq|fastq|bam)(\.gz)?$/, '');
  return inputs.map((input) => readFileSync(`${folder}/${stemOf(input)}_fastqc/fastqc_data.txt`, 'utf8'));
}

export const withoutComments = (text) => text.replace(/^#.*\n|\t# .*/gm, '');

export function linesTagged(text, tags) {
  return withoutComments(text)
    .split('\n')
    .filter((line) => tags.includes(line.split('\t')[0]));
}
