// Counting alleles across samples whose records differ, as `bcftools merge --gvcf` and `+fill-tags` would together.
import { SeqshardError } from '../../base/errors.js';
import { readable } from '../../base/text.js';
import { type Call, type CallCombiner, isUnspecified } from './calls.js';

/** The lines that it makes have one ALT each, and their counts in INFO. */
export const COUNTS_HEADER = Buffer.from('##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n');

/** bcftools merges records of one class, and leaves a SNP and an indel apart. */
const Class = { substitution: 1, indel: 2, other: 4 };
/** How well a sample's record fits the allele that is being counted. The best one counts. */
const Fit = { none: 0, ofItsClass: 1, listsIt: 2 };
const ASSUMED_PLOIDY = 2;

/** An allele that a record has in ALT. */
interface Listed {
  /** The same for every spelling of the allele. */
  key: string;
  alt: string;
  class: number;
  /** In GT. */
  index: number;
}

/** What one sample's record says at a position. */
interface Said {
  sample: number;
  listed: Listed[];
  classes: number;
  /** Undefined without a GT. */
  called?: number[];
  genotype?: string;
}

function listedBy({ ref, alt: alts, end }: Call): Listed[] {
  return alts.split(',').flatMap((alt, i) => {
    if (isUnspecified(alt)) return [];
    const index = i + 1;
    if (alt === '*') return { key: alt, alt, class: 0, index };
    if (/[^a-z]/i.test(alt)) return { key: `${alt} ${alt[0] === '<' ? end : ref}`, alt, class: Class.other, index };
    // A record that also has a longer deletion pads its other alleles on the right.
    let padding = 0;
    while (padding + 1 < Math.min(ref.length, alt.length) && ref.at(-1 - padding) === alt.at(-1 - padding)) padding++;
    const key = `${ref.slice(0, ref.length - padding)} ${alt.slice(0, alt.length - padding)}`.toUpperCase();
    return { key, alt, class: ref.length === alt.length ? Class.substitution : Class.indel, index };
  });
}

/** A GT in which the allele `own` is 1, the first other ALT is 2, and any further one 3. */
function renumbered(genotype = '.', own?: number): string {
  let other: number | undefined;
  return genotype.replace(/\d+/g, (digits) => {
    const index = Number(digits);
    if (index === 0) return '0';
    if (index === own) return '1';
    other ??= index;
    return index === other ? '2' : '3';
  });
}

export interface Counting {
  samples: number;
  /** Whether a sample without a record has two reference alleles. */
  missingToRef?: boolean;
  /** With it a line has each sample's GT in place of counts. Allele 1 is its own, and 2 and 3 stand for any others. */
  bySample?: boolean;
  /** For messages. */
  table: string;
}

export class AlleleCounter implements CallCombiner {
  private readonly alleles = new Map<string, Listed & { call: Call }>();
  private said: Said[] = [];
  private chrom?: string;
  private last?: { call: Call; listed: Listed[] };
  /** Of each sample: the reference block that reaches furthest so far, and how many alleles that calls. */
  private readonly blockEnds: Float64Array;
  private readonly blockCalls: Uint8Array;
  /** Of each sample, while one allele is counted: how well its record fits, and how many alleles that calls. */
  private readonly fits: Uint8Array;
  private readonly calls: Uint8Array;

  constructor(
    private readonly counting: Counting,
    private readonly warn: (message: string) => void,
  ) {
    this.blockEnds = new Float64Array(counting.samples);
    this.blockCalls = new Uint8Array(counting.samples);
    this.fits = new Uint8Array(counting.samples);
    this.calls = new Uint8Array(counting.samples);
  }

  add(call: Call, sample: number): void {
    if (call.chrom !== this.chrom) this.blockEnds.fill(-1);
    this.chrom = call.chrom;
    if (call.isBlock) return sample < 0 ? undefined : this.addBlock(call, sample);
    // Most samples have the alleles of the one before them.
    const { last } = this;
    const isAlike = last?.call.alt === call.alt && last.call.ref === call.ref && last.call.end === call.end;
    const listed = isAlike ? last.listed : listedBy(call);
    this.last = { call, listed };
    let classes = 0;
    for (const allele of listed) {
      classes |= allele.class;
      // Of an allele's spellings, the line gets the one with the longest REF.
      if (call.ref.length > (this.alleles.get(allele.key)?.call.ref.length ?? -1))
        this.alleles.set(allele.key, { ...allele, call });
    }
    if (sample >= 0) this.said.push({ sample, listed, classes, called: this.calledBy(call), genotype: call.genotype });
  }

  *endPosition(): Iterable<string> {
    for (const allele of this.alleles.values()) {
      const { chrom, pos, ref, end } = allele.call;
      const site = (alts: string): string => `${chrom}\t${pos}\t.\t${ref}\t${alts}\t.\t.\tEND=${end}`;
      const genotypes = this.counting.bySample ? new Array<string>(this.counting.samples) : undefined;
      const counts = this.countsOf(allele, pos, genotypes);
      yield genotypes ? `${site(`${allele.alt},<*>,<*>`)}\tGT\t${genotypes.join('\t')}` : site(allele.alt) + counts;
    }
    this.alleles.clear();
    this.said = [];
  }

  private addBlock(call: Call, sample: number): void {
    const calls = this.calledBy(call)?.length ?? 0;
    const reach = call.end - this.blockEnds[sample]!;
    if (reach < 0 || (reach === 0 && calls <= this.blockCalls[sample]!)) return;
    this.blockEnds[sample] = call.end;
    this.blockCalls[sample] = calls;
  }

  private calledBy(call: Call): number[] | undefined {
    const { genotype } = call;
    if (genotype === undefined) return undefined;
    const called = genotype.match(/\d+/g)?.map(Number) ?? [];
    const most = Math.max(0, ...called);
    if (!/[^\d./|]/.test(genotype) && (most === 0 || (call.alt !== '.' && most <= call.alt.split(',').length)))
      return called;
    const message = `the call of ${call.sample} at ${call.chrom}:${call.pos} has the GT ${genotype}, which does not fit its ALT.`;
    throw new SeqshardError('bad-input', readable(message), { file: this.counting.table });
  }

  /** A sample counts by its record that lists the allele, else by one of the allele's class, else by its block. */
  private countsOf(allele: Listed, pos: number, genotypes?: string[]): string {
    const { fits, calls, blockEnds, blockCalls } = this;
    fits.fill(Fit.none);
    let count = 0;
    let hasGenotypes = false;
    for (const { sample, listed, classes, called, genotype } of this.said) {
      const own = listed.find(({ key }) => key === allele.key);
      const fit = own ? Fit.listsIt : classes & allele.class ? Fit.ofItsClass : Fit.none;
      if (own && fits[sample] === Fit.listsIt)
        this.warn('a sample has two records of one allele, and only the first is counted');
      if (fit <= fits[sample]!) continue;
      fits[sample] = fit;
      calls[sample] = called?.length ?? 0;
      hasGenotypes ||= called !== undefined;
      if (genotypes) genotypes[sample] = renumbered(genotype, own?.index);
      if (own && called) for (const index of called) count += Number(index === own.index);
    }
    const otherwise = this.counting.missingToRef ? ASSUMED_PLOIDY : 0;
    let total = 0;
    for (let i = 0; i < fits.length; i++) {
      const called = fits[i] ? calls[i]! : blockEnds[i]! >= pos ? blockCalls[i]! : otherwise;
      if (genotypes && !fits[i]) genotypes[i] = '0/'.repeat(called).slice(0, -1) || '.';
      total += called;
    }
    return hasGenotypes || total > 0 ? `;AC=${count};AN=${total}` : '';
  }
}
