/** The leaves of the alignments table, in the schema's order. `other_tags` follows the last typed tag. */
export enum Leaf {
  Qname,
  Flag,
  Rname,
  Pos,
  EndPos,
  Mapq,
  Cigar,
  Rnext,
  Pnext,
  Tlen,
  Seq,
  Qual,
  FirstTag,
}

/** A tag that has a column of its own. */
@unmanaged
export class TypedTag {
  name: u16;
  /** As SAM spells it: every integer is `i`. */
  type: u8;
  /** The type of an array's items. */
  itemType: u8;
  /** The last record that had this tag. */
  lastRecord: usize;
}

/** @inline */
export function typedTag(typedTags: usize, index: i32): TypedTag {
  return changetype<TypedTag>(typedTags + index * offsetof<TypedTag>());
}
