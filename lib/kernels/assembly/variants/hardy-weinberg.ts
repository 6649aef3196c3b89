// The exact test of Hardy-Weinberg equilibrium (Wigginton, Cutler and Abecasis, 2005). Given the counts of two alleles,
// it weighs every possible number of heterozygotes, starting at the likeliest so that no weight overflows.
import { Bytes } from '../base/bytes';

const WEIGHTS = changetype<Bytes>(memory.data(offsetof<Bytes>(), 4));

/** Of the last test: the chance of at least as many heterozygotes. */
export let excessOfHets: f64 = 1;

/** The chance of a number of heterozygotes that is no likelier than `hets`. */
export function testHardyWeinberg(firstCopies: i32, secondCopies: i32, hets: i32): f64 {
  const rare = min(firstCopies, secondCopies);
  const common = max(firstCopies, secondCopies);
  if (rare == 0) return (excessOfHets = 1);
  const weights = WEIGHTS.reserve(8 * (rare + 1));
  let middle = i32((f64(rare) * common) / (rare + common));
  middle += (middle ^ rare) & 1;

  store<f64>(weights + 8 * middle, 1);
  for (let count = middle; count > 1; count -= 2) {
    const homs = 4.0 * ((rare - count) / 2 + 1) * ((common - count) / 2 + 1);
    store<f64>(weights + 8 * (count - 2), (load<f64>(weights + 8 * count) * count * (count - 1)) / homs);
  }
  for (let count = middle; count + 2 <= rare; count += 2) {
    const more = load<f64>(weights + 8 * count) * 4 * ((rare - count) / 2) * ((common - count) / 2);
    store<f64>(weights + 8 * (count + 2), more / (f64(count + 2) * (count + 1)));
  }

  const seen = load<f64>(weights + 8 * hets);
  let all: f64 = 0;
  let noLikelier: f64 = 0;
  let atLeast: f64 = 0;
  for (let count = rare & 1; count <= rare; count += 2) {
    const weight = load<f64>(weights + 8 * count);
    all += weight;
    if (weight <= seen) noLikelier += weight;
    if (count >= hets) atLeast += weight;
  }
  excessOfHets = atLeast / all;
  return noLikelier / all;
}
