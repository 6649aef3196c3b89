/** As C's `%.2f`, which rounds an exact tie to the even digit. */
export function twoDecimals(value: number): string {
  return ((value * 100) % 2 === 0.5 ? value - 0.001 : value).toFixed(2);
}

/** 81920113 as 81,920,113. Loading `Intl` for this would slow every start. */
export function grouped(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}
