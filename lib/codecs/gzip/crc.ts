import type { Checksum } from '../checksums.js';

// Polynomials over GF(2), with the constant term in the top bit, as CRC-32 has them.
const POLYNOMIAL = 0xedb88320;
const X_TO_THE_8 = 1 << 23;

function multiply(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1, b = (b >>> 1) ^ (b & 1 ? POLYNOMIAL : 0)) if (a < 0) product ^= b;
  return product;
}

export const gzipChecksum: Checksum = {
  noun: 'gzip member',
  // Each byte that follows multiplies the first CRC by x^8.
  join(first, second) {
    let sum = first.sum | 0;
    for (let left = second.length, power = X_TO_THE_8; left > 0; left = Math.floor(left / 2)) {
      if (left % 2) sum = multiply(power, sum);
      power = multiply(power, power);
    }
    return (sum ^ second.sum) >>> 0;
  },
};
