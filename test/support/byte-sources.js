// Seeded bytes of many natures, for the encoders.
import { qualities, readName } from './illumina.js';

export function repeat(size, next) {
  const pieces = [];
  for (let length = 0; length < size; length += pieces.at(-1).length) pieces.push(Buffer.from(next(), 'latin1'));
  return Buffer.concat(pieces, size);
}

function overlappingReads(random) {
  const genome = random.text(100_000);
  let at = 0;
  return () => `\x97\0\0\0${genome.substr((at += random.below(10)) % 99_000, 151)}`;
}

const byte = (value) => String.fromCharCode(value & 255);
export const SOURCES = {
  noise: (random) => () => byte(random.below(256)),
  skewed: (random) => () => byte(255 + Math.log(1 - random.next()) * random.pick([1, 1, 1, 30])),
  even: (random) => () => byte(128 + random.below(64)),
  zeros: () => () => '\0'.repeat(999),
  runs: (random) => () => byte(random.below(256)).repeat(random.between(1, random.pick([6, 40, 70_000]))),
  words: (random) => () => `${byte(random.below(3))}abc`,
  names: (random) => () => readName(random),
  qualities: (random) => () => qualities(random),
  bases: (random) => () => random.text(151),
  overlaps: overlappingReads,
  mixed(random) {
    const sources = ['noise', 'runs', 'overlaps', 'words'].map((name) => SOURCES[name](random));
    return () => repeat(random.between(1, 150_000), random.pick(sources)).toString('latin1');
  },
};
