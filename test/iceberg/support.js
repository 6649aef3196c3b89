import { readFileSync } from 'node:fs';
import { cohortVcf, sampleName } from '../support/cohort.js';
import { ROOT } from '../support/environment.js';
import { randomFrom } from '../support/random.js';
import { job, tool } from '../support/run.js';

export const read = (file) => readFileSync(file, 'latin1');
export const recordsOf = (text) => text.split('\n').filter((line) => /^[^#@]/.test(line));

/** The rows that an engine gives for each request. See referees/engines.py. */
export function ask(engine, requests, folder = '') {
  const env = { ...process.env, SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: `${ROOT}/.tools/iceberg/bin/python` };
  const args = [`${ROOT}/test/iceberg/referees/engines.py`, engine, folder];
  const printed = tool(env.PYSPARK_PYTHON, args, { input: JSON.stringify(requests), env, cwd: folder || undefined });
  return JSON.parse(printed.trimEnd().split('\n').at(-1));
}

/** What an operation writes. */
export async function outputOf(operation, inputs, output, options) {
  await job(operation, inputs, { ...options, output });
  return read(output);
}

/** A cohort's VCF, and one for each of its samples. */
export function layCohort(at, sites, count, seed = 1) {
  const text = [...cohortVcf(sites, count, seed)].join('');
  const lines = text.split('\n').map((line) => line.split('\t'));
  const samples = Array.from({ length: count }, (_, i) => sampleName(i));
  const cut = (i) =>
    lines.map((fields) => [...fields.slice(0, 9), ...fields.slice(9 + i, 10 + i)].join('\t')).join('\n');
  return { cohort: at('cohort.vcf', text), samples, files: samples.map((name, i) => at(`${name}.vcf`, cut(i))) };
}

/** Each sample's values as bcftools reads them, so that a key that is `.` equals one that is left out. */
export function valuesIn(file) {
  return tool('bcftools', [
    'query',
    '-H',
    '-f',
    '%CHROM %POS %ID %REF %ALT %QUAL %FILTER %INFO[ %GT:%AD:%DP:%GQ:%PL]\n',
    file,
  ]);
}

export function vcf(keys, samples, lines) {
  const declared = keys
    .map((key) => key.split(' '))
    .map(([section, id, number, type]) => `##${section}=<ID=${id},Number=${number},Type=${type},Description="">`);
  const columns = ['#CHROM POS ID REF ALT QUAL FILTER INFO', ...(samples ? ['FORMAT', samples] : [])].join(' ');
  const body = [columns, ...lines].map((line) => line.replaceAll(' ', '\t'));
  return ['##fileformat=VCFv4.2', '##contig=<ID=chr1,length=200000000>', ...declared, ...body, ''].join('\n');
}

/** A gVCF as GATK spells it. The samples of one `reference` share their sites, and have gaps and uncalled blocks. */
export function gvcf(name, reference, seed) {
  const random = randomFrom(seed);
  const lines = [];
  for (let pos = 1; pos < reference.length - 10;) {
    const ref = reference[pos - 1];
    if (pos % 97 === 0) {
      const snps = [...'ACGT'.replace(ref, '')].slice(random.below(3)).slice(0, 2);
      const [longRef, alts] = pos % 5 === 0 ? [ref, [ref + 'TT'.slice(random.below(2))]] : [ref, snps];
      lines.push(`chr1 ${pos++} . ${longRef} ${alts},<NON_REF> 30 . . GT ${random.below(2)}/${alts.length}`);
      continue;
    }
    const end = Math.min(reference.length - 10, 97 * (Math.floor(pos / 97) + random.pick([1, 1, 1, 2, 3, 5])) - 1);
    if (random.chance(0.9))
      lines.push(`chr1 ${pos} . ${ref} <NON_REF> . . END=${end} GT ${random.chance(0.9) ? '0/0' : './.'}`);
    pos = end + 1;
  }
  return vcf(['INFO END 1 Integer', 'FORMAT GT 1 String'], name, lines);
}
