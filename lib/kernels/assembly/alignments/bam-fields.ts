// The bits of a record's flag, and what stands for a missing field.
export const PAIRED = 0x1;
export const MATE_UNMAPPED = 0x8;
export const REVERSED = 0x10;
export const MATE_REVERSED = 0x20;
export const READ1 = 0x40;
export const READ2 = 0x80;
/** Secondary or supplementary. */
export const NOT_PRIMARY = 0x900;

export const NO_QUALITY: u8 = 0xff;
