/** As C's `%.2f`, which rounds an exact tie to the even digit. */
export function twoDecimals(value: number): string {
  return ((value * 100) % 2 === 0.5 ? value - 0.001 : value).toFixed(2);
}
