import { SeqshardError } from '../../base/errors.js';
import { valuesOf } from '../../base/options.js';
import { reportAskedBy } from '../../stages/quality/beside.js';
import { read } from '../../stages/read/read.js';
import { selectionOptions } from '../../stages/read/selection/options.js';
import { appendRecords, type AppendResult } from '../../stages/table/append.js';
import type { appendOptions } from '../../stages/table/options.js';
import { originOf, sourceOf, versionsOf } from '../../stages/table/origins.js';
import type { Operation } from '../operation.js';
import type { JobWith } from '../options.js';

type AppendJob = JobWith<typeof appendOptions>;

/** The options that say which records come of an input, and the versions of the files that they name. */
async function recipeOf(job: AppendJob): Promise<object> {
  const { samples, samplesFile, regionsFile, interleaved, md } = job;
  const lists = [regionsFile ?? [], samplesFile?.replace(/^\^/, '') ?? []].flat();
  return {
    ...valuesOf(selectionOptions, job),
    index: undefined,
    samples,
    samplesFile,
    interleaved,
    md,
    lists: lists.length > 0 ? await versionsOf(lists) : undefined,
    steps: job.madeFrom?.recipe,
  };
}

export const append: Operation<AppendJob, AppendResult> = {
  async plan(job, rounds) {
    const { table, catalog, location, sourceName, inputTable, mate, madeFrom } = job;
    if (inputTable)
      throw new SeqshardError('usage', 'a table cannot be appended to another. Convert it first.', {
        file: inputTable.table,
      });
    const isOneSource = [sourceName, mate, madeFrom, job.dataset].some((value) => value !== undefined);
    const { folders = [] } = madeFrom ?? job;
    if (!isOneSource && folders.length > 0) {
      const message =
        'a dataset is appended by itself, as one source. Add --each, or make all one source with --source-name.';
      throw new SeqshardError('usage', message, { file: folders[0] });
    }
    const records = await read(rounds, { ...job, anyHeaders: !isOneSource });
    const objects = madeFrom?.objects ?? records.inputs.map(({ object }) => object);
    const origins = await rounds.once('origins', async () => {
      const recipe = await recipeOf(job);
      const groups = isOneSource ? [objects] : objects.map((object) => [object]);
      // The names of a dataset's files change whenever it is written anew, so it goes by its folder.
      const folder = folders.find((url) => objects[0]!.url.startsWith(url));
      const name = sourceName ?? (folder && sourceOf({ url: folder }));
      return groups.map((own) => originOf(own, recipe, name));
    });
    return appendRecords(rounds, records, { table, catalog, location }, origins, reportAskedBy(job, sourceName));
  },
  report: ({ table, added, replaced, unchanged, rows }) =>
    `${table}: ${added} added, ${replaced} replaced, ${unchanged} unchanged; ${rows} rows written\n`,
};
