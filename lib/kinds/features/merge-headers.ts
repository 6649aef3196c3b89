import {
  conflict,
  type LineRules,
  linesOfHeader,
  LineUnion,
  type MergeHeaders,
  textOfHeader,
  withoutRepeats,
} from '../header-lines.js';

const VERSION = '##gff-version';

const rules: LineRules = {
  keyOf: (line) => /^(##gff-version|track\b|##sequence-region\s+\S+)/.exec(line)?.[0].replace(/\s+/, ' ') ?? line,
  reconcile(earlier, later) {
    const isSame = earlier.split(/\s+/).join() === later.split(/\s+/).join();
    return isSame || !earlier.startsWith('##sequence-region') ? earlier : undefined;
  },
  isMissed: (left) => left.startsWith('track'),
};

/** A header's first line names the format that its records are spelled in. */
export const mergeFeatureHeaders: MergeHeaders = async (headers, { warn } = {}) => {
  const union = new LineUnion(rules, warn);
  let first: { file: string; dialect: string } | undefined;
  for await (const { file, header } of withoutRepeats(headers)) {
    const [dialect = '', ...lines] = linesOfHeader(header);
    first ??= { file, dialect };
    if (dialect !== first.dialect) {
      throw conflict(
        { file: first.file, line: `the format ${first.dialect}` },
        { file, line: `the format ${dialect}` },
      );
    }
    union.add(file, lines);
  }
  const lines = union.lines.sort((a, b) => Number(b.startsWith(VERSION)) - Number(a.startsWith(VERSION)));
  return textOfHeader([first!.dialect, ...lines]);
};
