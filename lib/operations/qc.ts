import { SeqshardError } from '../base/errors.js';
import { valuesOf } from '../base/options.js';
import { readOptions } from '../formats/options.js';
import { checkLanes, matesOf } from '../formats/pair-options.js';
import type { qcOptions } from '../stages/quality/options.js';
import { writeReport, type WrittenReport } from '../stages/quality/report.js';
import { checkKind, qualitySettings } from '../stages/quality/settings.js';
import { openInputs } from '../stages/read/input.js';
import { read } from '../stages/read/read.js';
import { countStep, scan } from '../stages/read/scan.js';
import type { InputFile } from '../stages/records.js';
import { type Rounds, type Tally, totalOf } from '../stages/rounds.js';
import { withWork } from '../stages/works.js';
import { isPipe } from '../storage/spool.js';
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

/** Opens several sources before any is read, so that all are priced. A pipe is opened only when its turn comes. */
async function openAhead(rounds: Rounds, job: QcJob): Promise<InputFile[][]> {
  const sources = sourcesOf(job);
  if (sources.length === 1 || sources.some(({ files }) => files.some(isPipe))) return [];
  const opened: InputFile[][] = [];
  for (const { reads } of sources)
    opened.push(await openInputs(rounds, reads.inputs, valuesOf(readOptions, { ...job, ...reads })));
  return opened;
}

export const qc: Operation<QcJob, { output: string; reports: WrittenReport[] }> = {
  async plan(job, outer) {
    const { output, targets, window } = job;
    if (targets !== undefined && window !== undefined)
      throw new SeqshardError('usage', 'give --targets or --window, not both.');
    const tallies: Tally[] = [];
    const reports: WrittenReport[] = [];
    const opened = await openAhead(outer, job);
    for (const [i, { files, reads }] of sourcesOf(job).entries()) {
      const rounds = outer.scope(`input-${i + 1}`);
      const others = opened.toSpliced(i, 1);
      const records = await read(rounds, {
        ...job,
        ...reads,
        opened: opened[i],
        others: [...others.map(([first]) => first!), ...others.flatMap(([, ...mate]) => mate)],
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
