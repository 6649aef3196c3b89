// Random expressions in the languages of samtools and bcftools, and variants for them to choose from.
import { vcfOf } from './variants.js';

const ORDERS = ['<', '<=', '>', '>=', '==', '!='];
const oneOf = (random, ...makers) => random.pick(makers)();

/** For the reads of `samOn`. */
export function samtoolsExpression(random, depth = 3) {
  const { pick, below } = random;
  const words = (text) => pick(text.split(' '));
  const numberField = () =>
    words(
      'flag flag.paired flag.unmap flag.reverse flag.read2 flag.dup mapq pos endpos pnext mpos tlen refid mrefid ncigar ' +
        'qlen rlen sclen [NM] [XF] [XI] [ZZ] length(seq) length(qname) avg(qual) min(qual) max(qual) default([NM],7)',
    );
  const literal = () => pick([below(4), below(70), below(7000), 0.5, '0x10', '1e2', -30, 4e9]);
  const number = (depth) =>
    depth === 0
      ? numberField()
      : oneOf(
          random,
          numberField,
          () => `${number(depth - 1)} ${words('+ - *')} ${pick([number(depth - 1), literal()])}`,
          () => `(${number(depth - 1)}) ${words('/ %')} ${1 + below(9)}`,
          () => `(${numberField()} ${words('& | ^')} ${pick([numberField(), below(300)])})`,
          () => `${words('- ~ sqrt')}(${numberField()})`,
          () => `${pick(['log(mapq+1)', 'exp(ncigar)', 'pow(mapq,2)'])}`,
        );
  const text = () => words('qname rname rnext mrname seq library [XA] [XZ] [XH] [RG] [MD] [ZZ]');
  const comparison = () =>
    oneOf(
      random,
      () => `${number(2)} ${pick(ORDERS)} ${literal()}`,
      () => `${words('pos mapq tlen flag pnext [NM] [XF] [XI]')}${pick(ORDERS)}${literal()}`,
      () => `${number(1)} ${pick(ORDERS)} ${number(1)}`,
      () => `${text()} ${pick(ORDERS)} "${pick(['one', 'two', '*', 'a', 'x', 'a b', 't20', 'L1', '7'])}"`,
      () => `${text()} ${words('=~ !~')} "${words('^t1 o$ A{3}|GG [ab] ^(one|x)$ [[:digit:]]+5 \\* . N.*K')}"`,
      () => `${pick(['', '!'])}${words('[NM] [XA] [ZZ] flag.read1 flag.secondary exists([XF]) mapq')}`,
      () => `rname ${pick(ORDERS)} rnext`,
    );
  const inner = () => samtoolsExpression(random, depth - 1);
  if (depth === 0) return comparison();
  return oneOf(
    random,
    comparison,
    () => `${inner()} ${words('&& ||')} ${inner()}`,
    () => `${pick(['', '!'])}(${inner()})`,
  );
}

const KEYS = [
  ...['DP 1 Integer', 'MQ 1 Float', 'FR A Float', 'D4 4 Integer', 'DB 0 Flag', 'CSQ . String', 'SV 1 String'].map(
    (key) => `INFO ${key}`,
  ),
  ...['GT 1 String', 'DP 1 Integer', 'GQ 1 Integer', 'AD R Integer', 'XD R Integer', 'VF 1 Float', 'FT 1 String'].map(
    (key) => `FORMAT ${key}`,
  ),
];
const FLOATS = [0, 0.1, 0.25, 0.3, 0.5, 1, 10, 29.9, 30, 59.2, '1e-05'];

function randomSite(random, place) {
  const { pick, below, chance } = random;
  const orMissing = (value) => (chance(0.15) ? '.' : value);
  const list = (length, make) => Array.from({ length }, make).join();
  const ref = pick(['A', 'A', 'AT', 'ATG']);
  const alts = [
    ...new Set(list(pick([1, 1, 1, 2, 3]), () => pick(['C', 'G', 'CC', 'ATT', 'GCA', '*', '<DEL>'])).split(',')),
  ];
  if (chance(0.05)) alts.length = 0;
  const info = [
    `DP=${orMissing(below(60))}`,
    `MQ=${orMissing(pick(FLOATS))}`,
    `FR=${list(alts.length || 1, () => orMissing(pick(FLOATS)))}`,
    `D4=${list(4, () => below(20))}`,
    'DB',
    `CSQ=${list(1 + below(3), () => pick(['missense|G1', 'stop', 'Intron', '.']))}`,
    `SV=${pick(['DEL', 'INS'])}`,
  ].filter(() => chance(0.75));
  const allele = () => (chance(0.1) ? '.' : below(alts.length + 1));
  const values = {
    GT: () => Array.from({ length: pick([1, 2, 2, 2, 2, 3]) }, allele).join(pick('/|')),
    DP: () => orMissing(below(40)),
    GQ: () => orMissing(below(99)),
    AD: () => orMissing(list(alts.length + 1, () => below(20))),
    XD: () => values.AD(),
    VF: () => orMissing(pick(FLOATS)),
    FT: () => pick(['PASS', 'low', '.']),
  };
  // Where a site lacks the key of a SMPL_ function, bcftools takes the values of the site before. So all have XD.
  const keys = Object.keys(values).filter((key) => key === 'GT' || key === 'XD' || chance(0.85));
  const call = () => keys.slice(0, chance(0.1) ? 2 : undefined).map((key) => values[key]());
  const filter = pick(['PASS', 'PASS', '.', 'q10', 's50', 'q10;s50', 's50;q10']);
  const id = pick(['.', 'rs1', 'rs22']);
  const site = [...place, id, ref, alts.join() || '.', orMissing(pick(FLOATS)), filter, info.join(';') || '.'];
  return [...site, keys.join(':'), ...[0, 1, 2, 3].map(() => call().join(':'))].join(' ');
}

/** No two of its sites have one POS. */
export function randomVariants(random, count) {
  const lines = Array.from({ length: count }, (_, i) =>
    randomSite(random, i < count / 2 ? ['c', i + 1] : ['d', 2e7 + i]),
  );
  const more = ['##contig=<ID=d>', ...['q10', 's50'].map((id) => `##FILTER=<ID=${id},Description="">`), '#CHROM'];
  return vcfOf({ keys: KEYS, samples: ['a', 'b', 'c', 'd'], lines }).replace('#CHROM', more.join('\n'));
}

/** For the sites of `randomVariants`. */
export function bcftoolsExpression(random, depth = 2) {
  const { pick, below } = random;
  const words = (text) => pick(text.split(' '));
  const literal = () => pick([below(3), below(20), below(60), pick(FLOATS)]);
  const equality = () => words('= == !=');
  const ofSample = () => words('FMT/DP FORMAT/DP GQ VF AD[:0] FMT/AD[*:1] SMPL_MAX(XD) sSUM(XD) SMPL_AVG(XD)');
  const ofSamples = () => pick([ofSample(), words('AD FMT/DP[0] GQ[1-2] GQ[2-] VF[0,3] AD[1:0] AD[0:*] AD[0-1:1]')]);
  // No subscript lies past its list's end, where bcftools takes the last value.
  const single = () => words('QUAL INFO/DP MQ FR[0] D4[1] D4[2] N_ALT N_SAMPLES F_MISSING N_MISSING AN');
  const ofSite = () =>
    oneOf(
      random,
      single,
      () => words('FR FR[*] D4 D4[1-2] D4[0,3] D4[2-] AC AF MAF MAC[0] STRLEN(REF)'),
      () => `${words('MIN MAX AVG SUM mean')}(${pick([ofSamples(), 'FR', 'D4'])})`,
      () => `(${single()}${words('+ - * /')}${pick([single(), 3])})`,
      () => pick(['(D4[0]+D4[1])/(D4[2]+D4[3])', 'ABS(MQ-30)', 'INFO/DP+MQ*2', 'MAX(AD[:1]/FMT/DP)']),
    );
  const computed = () => `${ofSample()}${words('+ - * /')}${pick([ofSample(), 2, 'QUAL'])}${pick(ORDERS)}${literal()}`;
  const aboutSamples = () =>
    oneOf(
      random,
      () => `${ofSamples()}${pick(ORDERS)}${literal()}`,
      () => `${ofSample()}${pick(ORDERS)}${pick([ofSample(), single()])}`,
      () => `${words('FMT/DP GQ[1] VF AD AD[:2]')}${equality()}"."`,
      () =>
        `${words('GT GT GT[0] FMT/GT[1-2]')}${equality()}"${words('het hom hap ref alt mis RR AA RA Aa R A 0/1 1|1 ./.')}"`,
      () => pick(['GT~"\\."', 'GT!~"1"', 'FT="PASS"', 'FT!="low"', 'FT="."', 'FT~"^l"']),
    );
  // In N_PASS, bcftools fails on arithmetic at a site that lacks one of the keys.
  const amongSamples = () => pick([aboutSamples(), `${aboutSamples()} ${words('& | && ||')} ${aboutSamples()}`]);
  const comparison = () =>
    oneOf(
      random,
      aboutSamples,
      aboutSamples,
      computed,
      () => `${ofSite()} ${pick(ORDERS)} ${pick([literal(), literal(), single()])}`,
      () => `${words('QUAL INFO/DP MQ FR')}${pick(ORDERS)}${literal()}`,
      () => pick([`POS${pick(ORDERS)}${pick([below(100), 2e7 + 151])}`, `CHROM${equality()}"${words('c d')}"`]),
      () => pick([`${words('QUAL INFO/DP MQ FR D4[1] CSQ SV ALT ID')}${equality()}"."`, `DB=${below(2)}`]),
      () => `TYPE${words('= != ~ !~')}"${words('snp indel mnp ref other overlap')}"`,
      () => `FILTER${words('= != ~ !~')}"${words('PASS . q10 q10;s50')}"`,
      () => `${words('REF ALT ALT[0] ALT[1] ID CSQ CSQ[1] SV')}${equality()}"${words('A C * rs1 stop DEL')}"`,
      () =>
        `${words('REF ALT ID CSQ CSQ[0] SV')}${words('~ !~')}"${words('^A T$ e|G p\\|^C intron/i s2\\{2\\} [DI]')}"`,
      () => `${words('N_PASS COUNT')}(${amongSamples()})${pick(ORDERS)}${below(4)}`,
      () => `F_PASS(${amongSamples()})>=0.5`,
    );
  const inner = () => bcftoolsExpression(random, depth - 1);
  if (depth === 0) return comparison();
  const joined = () => `${inner()} ${words('& | && ||')} ${inner()}`;
  return oneOf(random, comparison, joined, () => `(${joined()})`);
}
