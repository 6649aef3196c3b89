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
