/** Like C's `%.{digits}g`. */
function general(value: number, digits: number): string {
  const [mantissa = '', exponentText] = value.toExponential(digits - 1).split('e');
  const exponent = Number(exponentText);
  if (exponent >= -4 && exponent < digits) return String(Number(`${mantissa}e${exponent}`));
  return `${Number(mantissa)}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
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
