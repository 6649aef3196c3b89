/** By bit, as `samtools flags` names them. */
export const FLAG_NAMES =
  'PAIRED PROPER_PAIR UNMAP MUNMAP REVERSE MREVERSE READ1 READ2 SECONDARY QCFAIL DUP SUPPLEMENTARY'.split(' ');

export const PAIRED = 0x1;
export const PROPER_PAIR = 0x2;
export const UNMAPPED = 0x4;
export const MATE_UNMAPPED = 0x8;
export const READ1 = 0x40;
export const READ2 = 0x80;
export const SECONDARY = 0x100;
export const QC_FAILED = 0x200;
export const DUPLICATE = 0x400;
export const SUPPLEMENTARY = 0x800;
