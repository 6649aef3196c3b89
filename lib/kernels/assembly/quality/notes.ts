// The two ways in which the kernels of `qc` count. Sums have a fixed place, and notes are for values of any size.
import { Bytes } from '../base/bytes';

/**
 * Adds to one of an array of doubles.
 * @inline
 */
export function addToSum(sums: usize, sum: i32, amount: f64 = 1): void {
  store<f64>(sums + 8 * sum, load<f64>(sums + 8 * sum) + amount);
}

/**
 * Asks JavaScript to count a value in one of its histograms.
 * @inline
 */
export function note(notes: usize, histogram: i32, value: f64): void {
  const list = changetype<Bytes>(notes);
  list.reserve(16);
  list.put<f64>(histogram);
  list.put<f64>(value);
}
