// Records as users' code sees them. Names and values are those of the Parquet tables:
// positions are 1-based and inclusive, and what is missing is null.

/** Fields are decoded when they are read. A record never changes, and stays valid for as long as it is kept. */
interface Common<Changes> {
  /** The record in its text format, without the last newline. BAM and CRAM give SAM, and BCF gives VCF. */
  readonly text: string;
  /**
   * Where it starts in its file: a byte offset, or `block:offset` in a compressed file.
   * Reading it throws unless `positions` was asked for.
   */
  readonly position: string;
  /** A copy with some fields changed. It throws if the format cannot hold a value. */
  with(changes: Changes): this;
  /** Its fields as a plain object, which does not hold on to its batch. */
  toJSON(): Plain<this>;
}

/** A record's fields without the record. */
export type Plain<Of> = {
  [Name in keyof Of as Exclude<Name, keyof Common<never>>]: Name extends keyof PairFields ? Plain<Of[Name]> : Of[Name];
};

interface ReadFields {
  /** The title up to its first blank. */
  readonly name: string;
  /** The rest of the title. */
  readonly description: string | null;
  readonly seq: string;
  /** One character for each base, as in FASTQ. */
  readonly qual: string | null;
}

/** A read of FASTQ, or one of a pair. */
export interface Read extends ReadFields, Common<Partial<ReadFields>> {}

interface PairFields {
  readonly first: Read;
  readonly second: Read;
}

/** Two mates. Its `position` is that of the first. */
export interface Pair extends PairFields, Common<Partial<PairFields>> {}

/** A FASTA sequence, or a stretch of a long one. Chunks start at multiples of `chunkLength`. */
export interface Chunk extends Omit<ReadFields, 'qual'>, Common<Partial<Omit<ReadFields, 'qual'>>> {
  /** Of its first base in the sequence. */
  readonly pos: number;
  /** Whether another chunk of the sequence follows. If so, that starts with the last `overlap` bases of this one. */
  readonly continues: boolean;
}

export type TagValue = string | number | readonly number[];

interface AlignmentFields {
  readonly qname: string | null;
  readonly flag: number;
  readonly rname: string | null;
  readonly pos: number | null;
  readonly mapq: number;
  readonly cigar: string | null;
  /** The contig's name, also where SAM has `=`. */
  readonly rnext: string | null;
  readonly pnext: number | null;
  readonly tlen: number;
  readonly seq: string | null;
  readonly qual: string | null;
}

/** Of a field with keys: the entries to set. Null removes one, and the others stay. */
export type Entries<Value> = Readonly<Record<string, Value | null>>;

/** A record of SAM, BAM or CRAM. */
export interface Alignment extends AlignmentFields, Common<Partial<AlignmentFields> & { tags?: Entries<TagValue> }> {
  /** The last base that it covers on the contig. */
  readonly endPos: number | null;
  readonly tags: Readonly<Record<string, TagValue>>;
}

/** Typed by the header. A flag is `true`. What is undeclared or defies its type stays text. */
export type VariantValue = string | number | true | null | readonly (string | number | null)[];

interface VariantFields {
  readonly chrom: string;
  readonly pos: number;
  readonly id: string | null;
  readonly ref: string;
  readonly alt: readonly string[] | null;
  readonly qual: number | null;
  readonly filter: readonly string[] | null;
}

/** A record of VCF or BCF. */
export interface Variant
  extends
    VariantFields,
    Common<Partial<VariantFields> & { info?: Entries<VariantValue>; genotypes?: Entries<readonly VariantValue[]> }> {
  /** By END, or else by REF and SVLEN. It is at least 1, as in tabix. */
  readonly endPos: number;
  readonly info: Readonly<Record<string, VariantValue>>;
  /** For each FORMAT key, the values in the order of the header's samples. GT is text. */
  readonly genotypes: Readonly<Record<string, readonly VariantValue[]>>;
}

interface FeatureFields {
  readonly chrom: string;
  /** 1-based in BED too. */
  readonly pos: number;
  readonly endPos: number;
  /** Of BED and narrowPeak. */
  readonly name: string | null;
  readonly score: number | null;
  readonly strand: string | null;
  /** Of GFF3 and GTF, as are `type` and `phase`. */
  readonly source: string | null;
  readonly type: string | null;
  readonly phase: number | null;
}

/** A record of BED, narrowPeak, GFF3 or GTF. Any other column is in its `text`, between tabs. */
export interface Feature
  extends FeatureFields, Common<Partial<FeatureFields> & { attributes?: Entries<readonly string[]> }> {
  /** Of GFF3 and GTF: the values of each key, unescaped. */
  readonly attributes: Readonly<Record<string, readonly string[]>>;
}

interface RecordsByKind {
  reads: Read;
  pairs: Pair;
  sequences: Chunk;
  alignments: Alignment;
  variants: Variant;
  features: Feature;
}

/** What a file's records are, whatever its format. */
export type RecordKind = keyof RecordsByKind;

export type RecordOf<Kind extends RecordKind = RecordKind> = RecordsByKind[Kind];

export interface Header {
  /** As in the text format. FASTA and FASTQ have none. */
  readonly text: string;
  /** Those that it declares, in its order. */
  readonly contigs: readonly { readonly name: string; readonly length?: number }[];
  /** Of variants. */
  readonly samples: readonly string[];
}

/** Records in the order of their file. */
export interface RecordSource<Kind extends RecordKind = RecordKind> {
  readonly kind: Kind;
  /** The path or URL that they come from. */
  readonly file: string;
  readonly header: Header;
  records(): AsyncIterableIterator<RecordOf<Kind>>;
  /** The same records, some hundreds at a time, which spares an `await` for each. No batch is empty. */
  batches(): AsyncIterableIterator<RecordOf<Kind>[]>;
}
