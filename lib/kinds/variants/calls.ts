// A call is a row of a table, spelled as a VCF line with one sample and then a field with that sample's name.
// Text is Latin-1 here, so that a character is a byte.
import { SITE_COLUMNS } from './header.js';

/** The site's fields, FORMAT, the sample's values and its name. */
export const CALL_FIELDS = SITE_COLUMNS.length + 3;

/** What a gVCF has in ALT for any allele that it does not list. */
export const UNSPECIFIED = new Set(['<*>', '<NON_REF>', '<X>', '.']);

export class Call {
  readonly fields: string[];
  readonly pos: number;

  /** `end` is the last position that it covers. */
  constructor(
    readonly line: string,
    readonly end: number,
  ) {
    this.fields = line.split('\t');
    this.pos = Number(this.fields[1]);
  }

  get chrom(): string {
    return this.fields[0]!;
  }

  get ref(): string {
    return this.fields[3]!;
  }

  get alt(): string {
    return this.fields[4]!;
  }

  get format(): string {
    return this.fields[8]!;
  }

  get values(): string {
    return this.fields[9]!;
  }

  /** Empty where the source has no samples. */
  get sample(): string {
    return this.fields[10]!;
  }

  /** The line up to the end of INFO. */
  get site(): string {
    return this.line.slice(0, -(this.format.length + this.values.length + this.sample.length + 3));
  }

  /** Whether it lists no allele but the reference. */
  get isBlock(): boolean {
    return isUnspecified(this.alt);
  }

  get genotype(): string | undefined {
    const { format, values } = this;
    if (format === 'GT') return values;
    return format.startsWith('GT:') ? values.split(':', 1)[0] : values.split(':')[format.split(':').indexOf('GT')];
  }
}

export function isUnspecified(allele: string): boolean {
  return UNSPECIFIED.has(allele);
}

/** Turns calls, which come in the order of their positions, into lines. */
export interface CallCombiner {
  /** `sample` is the index of the call's, or -1 if it has none. */
  add(call: Call, sample: number): void;
  /** All the calls at one position have been added. */
  endPosition(): Iterable<string>;
}

function lineOf(site: string, calls: Map<number, Call>, samples: number): string {
  const formats = new Set([...calls.values()].map(({ format }) => format));
  const listed = [...formats].flatMap((format) => (format === '.' ? [] : format.split(':')));
  const keys = formats.size === 1 ? listed : [...new Set([...listed.filter((key) => key === 'GT'), ...listed])];
  const format = keys.join(':') || '.';
  const fields = new Array<string>(samples).fill(keys[0] === 'GT' ? './.' : '.');
  for (const [sample, call] of calls) {
    if (sample < 0) continue;
    if (call.format === format) fields[sample] = call.values;
    else {
      const [own, values] = [call.format.split(':'), call.values.split(':')];
      fields[sample] = keys.map((key) => values[own.indexOf(key)] ?? '.').join(':');
    }
  }
  return `${site}\t${format}\t${fields.join('\t')}`;
}

/** Calls that agree from CHROM to INFO share a line, and the other samples are missing there. With no samples it ends after INFO. */
export function lineJoiner(samples: number): CallCombiner {
  const bySite = new Map<string, Map<number, Call>[]>();
  return {
    add(call, sample) {
      const { site } = call;
      if (!bySite.has(site)) bySite.set(site, []);
      const lines = bySite.get(site)!;
      // A file may have one site twice.
      const line = lines.find((calls) => !calls.has(sample));
      if (line) line.set(sample, call);
      else lines.push(new Map([[sample, call]]));
    },
    *endPosition() {
      for (const [site, lines] of bySite)
        for (const calls of lines) yield samples > 0 ? lineOf(site, calls, samples) : site;
      bySite.clear();
    },
  };
}
