/** As C's `%.2f` and its like, which round an exact tie to the even digit. */
export function fixed(value: number, decimals: number): string {
  // `toFixed` rounds every tie up. So one that follows an even digit is first nudged down.
  const isTie = (value * 2 ** (decimals + 1)) % 2 === 1 && (value * 10 ** decimals) % 2 === 0.5;
  return (isTie ? value - 10 ** -(decimals + 1) : value).toFixed(decimals);
}

export function twoDecimals(value: number): string {
  return fixed(value, 2);
}

/** 81920113 as 81,920,113. Loading `Intl` for this would slow every start. */
export function grouped(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** A quotient in single precision, as samtools takes it. It is 0 where there is nothing to divide by. */
export function floatRatio(part: number, whole: number): number {
  return whole && Math.fround(Math.fround(part) / Math.fround(whole));
}
