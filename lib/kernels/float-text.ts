/** Like C's `%.{digits}g`. */
function general(value: number, digits: number): string {
  const [mantissa = '', exponentText] = value.toExponential(digits - 1).split('e');
  const exponent = Number(exponentText);
  if (exponent >= -4 && exponent < digits) return String(Number(`${mantissa}e${exponent}`));
  return `${mantissa.replace(/\.?0*$/, '')}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

/** A number as htslib prints it (`%g`), but with more digits where six would change its value. */
export function floatText(value: number, single: boolean): string {
  if (Number.isNaN(value)) return 'nan';
  if (!Number.isFinite(value)) return value < 0 ? '-inf' : 'inf';
  if (Object.is(value, -0)) return '-0';
  for (let digits = 6; ; digits++) {
    const text = general(value, digits);
    if ((single ? Math.fround(Number(text)) : Number(text)) === value) return text;
  }
}

/** Six digits of a number that is not negative. JavaScript rounds a tie up, and C to the even digit. */
export function roundedFloatText(value: number, tiesUp: boolean): string {
  if (!Number.isFinite(value)) return floatText(value, false);
  const isTieAfterEven = !tiesUp && /^\d\.\d{4}[02468]50+e/.test(value.toExponential(30));
  return general(isTieAfterEven ? value * (1 - 1e-9) : value, 6);
}

export function unsignedFloat(text: string): number {
  if (/^(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text)) return Number(text);
  return /^inf(inity)?$/i.test(text) ? Infinity : /^nan$/i.test(text) ? NaN : -1;
}
