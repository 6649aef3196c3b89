import { ROOT } from './environment.js';
import { tool } from './run.js';

const COMMON = {
  ASSUME_SORT_ORDER: 'queryname',
  VALIDATION_STRINGENCY: 'SILENT',
  VERBOSITY: 'ERROR',
  QUIET: true,
  USE_JDK_DEFLATER: true,
  USE_JDK_INFLATER: true,
  ADD_PG_TAG_TO_READS: false,
};

/** Runs Picard's MarkDuplicates on each case's options. The inputs must be in the order of their names' bytes. */
export function markByPicard(cases) {
  const spelled = cases.map((options) =>
    Object.entries({ ...COMMON, ...options })
      .map((option) => option.join('='))
      .join('\n'),
  );
  const java = ['-Xmx400m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Dpicard.useLegacyParser=true'];
  tool('java', [
    ...java,
    '-cp',
    `${ROOT}/.tools/picard/usr/share/java/*`,
    `${ROOT}/test/support/Picard.java`,
    ...spelled,
  ]);
}

/** The lines of SAM that htsjdk reads for each case: a file, its reference, and perhaps a contig, a start and an end. */
export function readByHtsjdk(cases) {
  const java = [
    '-XX:TieredStopAtLevel=1',
    '-cp',
    `${ROOT}/.tools/picard/usr/share/java/*`,
    `${ROOT}/test/support/Htsjdk.java`,
  ];
  const printed = tool('java', [...java, ...cases.map((words) => words.join('\n'))], { encoding: 'latin1' });
  return printed.split('@end\n').slice(0, -1);
}
