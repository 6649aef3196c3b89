// Runs every command of the manual, page by page, on made-up files of the names that it uses.
// A block of `text` right after a block of commands, of Python or of JavaScript is what the last of them prints.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { callsOf, simulateCalling } from './support/calling.js';
import { cohortVcf, sampleName } from './support/cohort.js';
import { CLI, PYTHON, ROOT } from './support/environment.js';
import { illuminaFastq } from './support/fastq.js';
import { illuminaSam } from './support/illumina.js';
import { fixture, job, scratch, tool } from './support/run.js';

const at = scratch();
const files = scratch();
const env = { ...process.env, PATH: `${at('bin')}:${process.env.PATH}`, PYTHONPATH: `${ROOT}/python` };
const bashArgs = (command) => ['-o', 'pipefail', '-c', command.replace(/duckdb(?= .*iceberg_scan)/, 'lake-duckdb')];
const shell = (command, cwd) => tool('bash', bashArgs(command), { cwd, env });

/** An error as the command prints it, plainly or with --json. */
const AN_ERROR = /^seqshard: (?!warning)|"error":/;

/** What a terminal would show of a command, and whether it failed. */
function outcomeOf(command, cwd) {
  const { stdout, status } = spawnSync('bash', bashArgs(`exec 2>&1; ${command}`), { cwd, env, encoding: 'utf8' });
  return { printed: stdout, failed: status !== 0 };
}

/** Stands in for `duckdb [-csv] -c SQL`. Only Python's DuckDB has the extensions that the command would download. */
const DUCKDB = `#!${ROOT}/.tools/iceberg/bin/python
import csv, duckdb, importlib.resources, sys
connection = duckdb.connect(config={"autoinstall_known_extensions": False})
for name in "avro", "iceberg":
    connection.load_extension(str(next(importlib.resources.files(f"duckdb_extension_{name}").rglob("*.duckdb_extension"))))
rows = connection.execute(sys.argv[-1]).fetchall()
if "-csv" in sys.argv:
    csv.writer(sys.stdout, lineterminator="\\n").writerows([[column[0] for column in connection.description], *rows])
`;

const oneSite = (declaration, site) =>
  `##fileformat=VCFv4.2\n${declaration}\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n${site}\n`;

beforeAll(async () => {
  mkdirSync(at('bin'));
  symlinkSync(CLI, at('bin/seqshard'));
  mkdirSync(at('node_modules'));
  symlinkSync(ROOT, at('node_modules/seqshard'));
  simulateCalling(files);
  cpSync(fixture('tutorial'), files(), { recursive: true });
  writeFileSync(at('bin/lake-duckdb'), DUCKDB, { mode: 0o755 });
  const references = {};
  files('reads.sam', [...illuminaSam(300, 1, references)].join(''));
  files(
    'genome.fa',
    Object.entries(references)
      .map(([name, bases]) => `>${name}\n${bases}\n`)
      .join(''),
  );
  for (const [name, mate] of Object.entries({ reads: 1, a_R1: 1, a_R2: 2, r1: 1, r2: 2, R1: 1, R2: 2 })) {
    files(`${name}.${name[0] === 'R' ? 'fastq' : 'fq'}.gz`, gzipSync([...illuminaFastq(100, 1, { mate })].join('')));
  }
  const trio = ['NA12878', 'NA12891', 'NA12892'];
  const contigs = '##contig=<ID=6>\n##contig=<ID=chr6>\n#CHROM';
  files(
    'cohort.vcf',
    trio.reduce(
      (text, name, i) => text.replace(sampleName(i), name),
      [...cohortVcf(60, 5, 1)].join('').replace('#CHROM', contigs),
    ),
  );
  files('samples.csv', 'sample,fastq_1,fastq_2\nNA1,a_R1.fq.gz,a_R2.fq.gz\nNA1,r1.fq.gz,r2.fq.gz\nNA2,reads.fq.gz,\n');
  files('chain.json', blocksOf('docs/chains.md').find(({ language }) => language === 'json').code);
  files('cases.txt', trio.join('\n'));
  files('populations.tsv', 'NA12878\tEUR\nNA12891\tEUR\nNA12892\tEUR\nS00004\tAFR\nS00005\tAFR\n');
  const annotation = '##INFO=<ID=CSQ,Number=.,Type=String,Description="Format: Allele|Consequence|SYMBOL">';
  const site = 'chr17\t43045712\t.\tT\tC\t.\t.\tCSQ=C|missense_variant|BRCA1,C|intron_variant|';
  files('annotated.vcf', oneSite(annotation, site));
  const depth = '##INFO=<ID=DP,Number=1,Type=Integer,Description="Depth">';
  files('odd.vcf', oneSite(depth, 'chr1\t100\t.\tA\tC\t.\t.\tDP=2.5;NEW=1'));
  files('exons.bed', 'chr1\t0\t1000000\n');
  files('genes.gtf', 'chr2\tmade\texon\t5\t90\t.\t+\t.\tgene_id "g"; transcript_id "t";\n');
  files('genes.gff3.gz', gzipSync('##gff-version 3\nchr2\tmade\tgene\t5\t90\t.\t+\t.\tID=g\n'));
  // These are the reads of reads.sam. The manual shows the BAM's size and offsets, so it is a fixture: one that was made
  // here would depend on the deflate of this machine's samtools, and on that program's path in a @PG line.
  cpSync(fixture('manual.bam'), files('reads.bam'));
  shell('samtools view --no-PG -T genome.fa -o reads.cram reads.sam', files());
  shell('bgzip cohort.vcf && bcftools view --no-version -o cohort.bcf -Ob cohort.vcf.gz', files());
  await job('convert', files('reads.bam'), { output: files('reads.parquet') });
  await job('convert', files('cohort.vcf.gz'), { output: files('cohort.parquet') });
  for (const lane of ['L1', 'L2']) cpSync(files('reads.bam'), files(`lanes/${lane}.bam`));
  cpSync(`${ROOT}/examples`, files('examples'), { recursive: true });
});

const pages = [
  'README.md',
  ...readdirSync(`${ROOT}/docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(`${ROOT}/${page}`, 'utf8');

/** A page's blocks of code, each with what the page says that it prints. */
function blocksOf(page) {
  const blocks = read(page).matchAll(/^```(\w*)\n([^]*?)^```(?:\n\n```text\n([^]*?)^```)?/gm);
  return [...blocks].map(([, language, code, printed]) => ({ language, code, printed }));
}

const INTERPRETERS = { python: [PYTHON, '-c'], js: [process.execPath, '--input-type=module', '-e'] };

/** Other programs' commands are run only where they lead to an output that is shown, or to a command of ours. */
function commandsOf(page) {
  return blocksOf(page).flatMap(({ language, code, printed }) => {
    if (language in INTERPRETERS) return [];
    const wanted = printed ? /^.+/gm : /^(seqshard [a-z]|duckdb -c "COPY).*/gm;
    const commands = code.replaceAll('\\\n', '').match(wanted) ?? [];
    return commands.map((command, i) => ({ command, printed: i === commands.length - 1 ? printed : undefined }));
  });
}

function folderFor(name) {
  cpSync(files(), at(name), { recursive: true });
  return at(name);
}

test.each(pages.filter((page) => commandsOf(page).length > 0))('the commands of %s work', (page) => {
  const folder = folderFor(page.replace('/', '-'));
  for (const { command, printed } of commandsOf(page)) {
    // These are no jobs, and need a stack.
    if (/^seqshard (job|doctor) /.test(command)) expect(shell(`${command} --help`, folder)).toContain('Usage:');
    // One that needs a store or a stack is only checked.
    else if (/:\/\/|--stack/.test(command))
      expect(JSON.parse(shell(command.replace(/^seqshard \w+/, '$& --print-job'), folder)).version).toBe(1);
    else if (printed) expect(outcomeOf(command, folder), command).toEqual({ printed, failed: AN_ERROR.test(printed) });
    else expect(() => shell(command, folder), command).not.toThrow();
  }
});

test.each([
  ['docs/python.md', 'python'],
  ['docs/library.md', 'js'],
])('the programs of %s print what it shows', (page, language) => {
  const cwd = folderFor(language);
  const [interpreter, ...flags] = INTERPRETERS[language];
  const programs = blocksOf(page).filter((block) => block.language === language && block.printed);
  expect(programs.length).toBeGreaterThan(0);
  for (const { code, printed } of programs) expect(tool(interpreter, [...flags, code], { cwd, env })).toBe(printed);
});

test('every page shows what a command prints, but those that need a stack or have tests of their own', () => {
  const others = /README|architecture|cost|deploying|development|operating|performance|queries/;
  expect(pages.filter((page) => !others.test(page) && !blocksOf(page).some(({ printed }) => printed))).toEqual([]);
});

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  const headings = read(page)
    .replaceAll(/^```[^]*?^```/gm, '')
    .match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test.each(pages)('the links of %s lead somewhere', (page) => {
  for (const [link, file, anchor] of read(page).matchAll(/\]\(([^):#]*)(?:#([^)]+))?\)/g)) {
    const target = file ? path.join(path.dirname(page), file) : page;
    expect(existsSync(`${ROOT}/${target}`), link).toBe(true);
    if (anchor) expect(anchorsOf(target), link).toContain(anchor);
  }
});

test.each([
  ['Java', 'java examples/CallVariants.java'],
  ['Python', `"${PYTHON}" examples/call_variants.py`],
])('the pipe job in %s gives the calls of one whole run', (_, command) => {
  shell(`rm -f calls.vcf.gz && ${command} && freebayes -f ref.fa sorted.bam > whole.vcf`, files());
  expect(callsOf(files('whole.vcf')).length).toBeGreaterThan(0);
  expect(callsOf(files('calls.vcf.gz'))).toEqual(callsOf(files('whole.vcf')));
});
