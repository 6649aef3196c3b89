import { tool } from './run.js';

/** Jellyfish's counts of some files as sorted text, and its histogram. It keeps its table in `database`. */
export function jellyfish(files, database, k, { forwardOnly = false, minCount = 1 } = {}) {
  tool('jellyfish', ['count', '-m', k, '-s', '100k', ...(forwardOnly ? [] : ['-C']), '-o', database, ...files]);
  const lines = tool('jellyfish', ['dump', '-c', '-t', '-L', minCount, database]).split(/(?<=\n)/);
  return {
    counts: lines.sort().join(''),
    histogram: () => tool('jellyfish', ['histo', '-h', 1_000_000, database]).replaceAll(' ', '\t'),
  };
}

/** Chromosomes with gaps, soft-masked repeats and a poly-A stretch, and contigs that are shorter than most k. */
export function wrappedGenome(random, length, lineLength = 60) {
  const repeat = random.text(300).toLowerCase();
  const stretches = [
    () => random.text(random.between(1, 2000)),
    () => repeat.slice(random.below(300)),
    () => random.pick('NnRA').repeat(random.between(1, 90)),
  ];
  const wrap = (bases) => bases.replace(new RegExp(`.{1,${lineLength}}`, 'g'), '$&\n');
  return [length / 2, 7, length / 2, 31]
    .map((size, i) => {
      let bases = '';
      while (bases.length < size) bases += random.pick(stretches)();
      return `>chr${i + 1} GATTACAGATTACAGATTACAGATTACAGATTACA\n${wrap(bases.slice(0, size))}`;
    })
    .join('');
}
