import { SeqshardError } from '../base/errors.js';
import { checkLanes, matesOf } from '../formats/pair-options.js';
import type { qcOptions } from '../stages/quality/options.js';
import { writeReport, type WrittenReport } from '../stages/quality/report.js';
import { checkKind, qualitySettings } from '../stages/quality/settings.js';
import { read } from '../stages/read/read.js';
import { countStep, scan } from '../stages/read/scan.js';
import { type Tally, totalOf } from '../stages/rounds.js';
import { withWork } from '../stages/works.js';
import type { Operation } from './operation.js';
import type { JobWith } from './options.js';

type QcJob = JobWith<typeof qcOptions>;

/** What gets a report: each file or pair of files, or a dataset as a whole. `files` are what it is named after. */
function sourcesOf(job: QcJob): { files: string[]; reads: Pick<QcJob, 'inputs' | 'mate'> }[] {
  const { inputs, dataset } = job;
  if (dataset) return [{ files: [dataset.folder], reads: { inputs } }];
  const mates = matesOf(job);
  if (mates.length > 0) checkLanes(inputs, mates);
  return inputs.map((url, i) => ({
    files: [url, ...mates.slice(i, i + 1)],
    reads: { inputs: [url], mate: mates[i] },
  }));
}

export const qc: Operation<QcJob, { output: string; reports: WrittenReport[] }> = {
  async plan(job, outer) {
    const { output, targets, window } = job;
    if (targets !== undefined && window !== undefined)
      throw new SeqshardError('usage', 'give --targets or --window, not both.');
    const tallies: Tally[] = [];
    const reports: WrittenReport[] = [];
    for (const [i, { files, reads }] of sourcesOf(job).entries()) {
      const rounds = outer.scope(`input-${i + 1}`);
      const records = await read(rounds, {
        ...job,
        ...reads,
        onePass: true,
        check: (inputs) => checkKind({ kind: inputs[0]!.kind, inputs }),
      });
      const settings = await qualitySettings(rounds, records, { folder: output, targets, window }, files);
      const { tally, figuresOf } = await scan(rounds, countStep, withWork(records, 'quality', settings), null);
      reports.push(await writeReport(rounds, settings, figuresOf('quality')));
      tallies.push(tally);
    }
    return { ...totalOf(tallies), result: { output, reports } };
  },
  report: ({ reports }) =>
    reports
      .flatMap(({ files, concerns }) => [`${files.at(-1)}\n`, ...concerns.map((concern) => `  ${concern}\n`)])
      .join(''),
};
