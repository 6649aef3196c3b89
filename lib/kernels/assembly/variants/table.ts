// What the kernels know of one variants table. lib/formats/parquet/variants/kernel-table.ts lays it out.
import { Bytes } from '../base/bytes';

export enum Layout {
  Nested,
  Wide,
  Long,
}

export enum ValueType {
  Flag,
  Integer,
  Float,
  Text,
}

/** The leaves, in the schema's order. INFO's are followed by `sample` if the layout is long, and then by FORMAT's. */
export enum Leaf {
  Chrom,
  Pos,
  EndPos,
  Id,
  Ref,
  Alt,
  Qual,
  Filter,
  FirstInfo,
}

/** A key of INFO or FORMAT that has columns. */
@unmanaged
export class Key {
  type: ValueType;
  isList: u32;
  name: usize;
  nameLength: usize;
  /** The number of the last line that had it. */
  lastLine: u32;
  /** Its place in that line's FORMAT. */
  place: usize;
}

/** In `other_info`, a QUAL that is no number follows the entries, behind a tab and `QUAL=`. No entry can hold a tab. */
export const QUAL_LABEL: u64 = 0x3d4c41555109;
export const QUAL_LABEL_LENGTH: usize = 6;

@unmanaged
export class VariantTable {
  layout: Layout;
  samples: i32;
  infoCount: i32;
  formatCount: i32;
  /** The keys of INFO, then those of FORMAT. */
  keys: usize;
  /** Name tables, which give a key's index in its section. */
  infoNames: usize;
  formatNames: usize;
  /** In PLAIN encoding. */
  sampleNames: Bytes;
  /** Room for a kernel's own use. */
  text: Bytes;
  list: Bytes;
  hasBlockLengths: u32;
  /** Counts the lines, so that a key can tell whether it is in the present one. */
  line: u32;

  /** @inline */
  infoKey(index: i32): Key {
    return changetype<Key>(this.keys + index * offsetof<Key>());
  }

  /** @inline */
  formatKey(index: i32): Key {
    return this.infoKey(this.infoCount + index);
  }

  /**
   * The leaves before this one belong to the site.
   * @inline
   */
  get siteLeaves(): i32 {
    return Leaf.FirstInfo + this.infoCount;
  }

  /** @inline */
  get firstFormat(): i32 {
    return this.siteLeaves + i32(this.layout == Layout.Long);
  }

  /**
   * How many leaves lie between those of one key for neighbouring samples.
   * @inline
   */
  get stride(): i32 {
    return this.layout == Layout.Wide ? this.formatCount : 0;
  }

  /**
   * `other_genotypes` is the next leaf, and the last.
   * @inline
   */
  get otherInfo(): i32 {
    return this.firstFormat + this.formatCount * (this.layout == Layout.Wide ? this.samples : 1);
  }

  /** @inline */
  get rowsPerLine(): i32 {
    return this.layout == Layout.Long ? max(1, this.samples) : 1;
  }

  /**
   * How many lists hold one sample's value: the list of all samples, or none.
   * @inline
   */
  get sampleDepth(): u8 {
    return u8(this.layout == Layout.Nested);
  }
}
