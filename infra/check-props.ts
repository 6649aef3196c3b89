import type { StepDocument } from '../lib/pipeline/job.js';
import type { Place, SeqshardProps } from './props.js';

const LEAST_MEMORY_MIB = 1024;

/** Refuses, at synthesis, props that could not work. */
export function checkProps(props: SeqshardProps): void {
  const { maxConcurrency = 1, workPrefix = 'work/', memory, image, layers, allowedCommands, triggers = [] } = props;
  if (!Number.isInteger(maxConcurrency) || maxConcurrency < 1 || maxConcurrency > 10_000) {
    throw new Error('maxConcurrency must be a whole number from 1 to 10,000.');
  }
  if (props.maxTasks !== undefined && !(Number.isInteger(props.maxTasks) && props.maxTasks >= 1))
    throw new Error('maxTasks must be a whole number, and at least 1.');
  if (!/^[^/].*\/$/.test(workPrefix))
    throw new Error('workPrefix must name a folder, as work/ does: its files expire.');
  if (memory && memory.toMebibytes() < LEAST_MEMORY_MIB) throw new Error('memory must be at least 1,024 MiB.');
  if (image && layers?.length) throw new Error('A Lambda takes either an image or layers, not both.');
  const places: (Place & { suffix?: string; mateSuffix?: string })[] = [
    { prefix: workPrefix },
    ...(props.inputs ?? []),
    ...(props.outputs ?? []),
    ...(props.tables ?? []),
    ...triggers.flatMap((trigger) => [trigger, trigger.output ?? {}]),
  ];
  for (const { prefix = '', suffix = '', mateSuffix = '' } of places) {
    // IAM would take these for wildcards, and grant more than was meant.
    const pattern = [prefix, suffix, mateSuffix].find((text) => /[*?]/.test(text));
    if (pattern) throw new Error(`A prefix or suffix is plain text, so ${pattern} cannot hold * or ?.`);
    if (/^(\/|s3:\/\/)/.test(prefix))
      throw new Error(`A prefix is the start of a key, as runs/ is, so ${prefix} is none.`);
  }
  for (const { glueDatabase, prefix = '' } of props.tables ?? []) {
    if (/[^/]$/.test(prefix)) throw new Error(`The prefix of tables names a folder, so ${prefix} must end with /.`);
    if (glueDatabase !== undefined && !/^[a-z\d_]+$/.test(glueDatabase))
      throw new Error(`Athena takes only lower-case letters, digits and _ in a database's name, not ${glueDatabase}.`);
  }
  for (const job of triggers.flatMap<StepDocument>(({ job }) => ('steps' in job ? job.steps : job))) {
    const program = job.operation === 'pipe' ? job.command?.[0] : undefined;
    if (program && !allowedCommands?.includes(program))
      throw new Error(`A trigger pipes through ${program}, so allowedCommands must list it.`);
  }
}
