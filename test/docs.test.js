// Runs every command of the manual, page by page, on made-up files of the names that it uses.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { callsOf, simulateCalling } from './support/calling.js';
import { cohortVcf, sampleName } from './support/cohort.js';
import { CLI, PYTHON, ROOT } from './support/environment.js';
import { illuminaFastq } from './support/fastq.js';
import { illuminaSam } from './support/illumina.js';
import { job, scratch, tool } from './support/run.js';

const at = scratch();
const files = scratch();
const env = { ...process.env, PATH: `${at('bin')}:${process.env.PATH}`, PYTHONPATH: `${ROOT}/python` };
const shell = (command, cwd) => tool('bash', ['-o', 'pipefail', '-c', command], { cwd, env });

beforeAll(async () => {
  mkdirSync(at('bin'));
  symlinkSync(CLI, at('bin/seqshard'));
  simulateCalling(files);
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
  files('samples.csv', 'sample,fastq_1,fastq_2\nNA1,a_R1.fq.gz,a_R2.fq.gz\n');
  files('cases.txt', trio.join('\n'));
  files('exons.bed', 'chr1\t0\t1000000\n');
  files('genes.gtf', 'chr2\tmade\texon\t5\t90\t.\t+\t.\tgene_id "g"; transcript_id "t";\n');
  files('genes.gff3.gz', gzipSync('##gff-version 3\nchr2\tmade\tgene\t5\t90\t.\t+\t.\tID=g\n'));
  shell('samtools view -o reads.bam reads.sam && samtools view -T genome.fa -o reads.cram reads.sam', files());
  shell('bgzip cohort.vcf && bcftools view -o cohort.bcf -Ob cohort.vcf.gz', files());
  await job('convert', files('reads.bam'), { output: files('reads.parquet') });
  await job('convert', files('cohort.vcf.gz'), { output: files('cohort.parquet') });
  cpSync(files('reads.bam'), files('lanes/1.bam'));
  cpSync(`${ROOT}/examples`, files('examples'), { recursive: true });
});

const pages = [
  'README.md',
  ...readdirSync(`${ROOT}/docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(`${ROOT}/${page}`, 'utf8');

function commandsOf(page) {
  const blocks = read(page)
    .replaceAll('\\\n', '')
    .split(/^```.*$/m)
    .filter((_, i) => i % 2);
  return blocks.flatMap((block) => block.match(/^seqshard [a-z].*/gm) ?? []);
}

test.each(pages.filter((page) => commandsOf(page).length > 0))('the commands of %s work', (page) => {
  const folder = at(page.replace('/', '-'));
  cpSync(files(), folder, { recursive: true });
  for (const command of commandsOf(page)) {
    // These are no jobs, and need a stack.
    if (/^seqshard (job|doctor) /.test(command)) expect(shell(`${command} --help`, folder)).toContain('Usage:');
    // One that needs a store or a stack is only checked.
    else if (/:\/\/|--stack/.test(command))
      expect(JSON.parse(shell(command.replace(/^seqshard \w+/, '$& --print-job'), folder)).version).toBe(1);
    else expect(() => shell(command, folder), command).not.toThrow();
  }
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
