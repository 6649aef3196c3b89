// The bits of a record's flag, and what stands for a missing field.
export const PAIRED = 0x1;
export const PROPER_PAIR = 0x2;
export const MATE_UNMAPPED = 0x8;
export const REVERSED = 0x10;
export const MATE_REVERSED = 0x20;
export const READ1 = 0x40;
export const READ2 = 0x80;
export const SECONDARY = 0x100;
export const QC_FAILED = 0x200;
export const DUPLICATE: u16 = 0x400;
export const SUPPLEMENTARY = 0x800;
export const NOT_PRIMARY = SECONDARY | SUPPLEMENTARY;

export const NO_QUALITY: u8 = 0xff;
