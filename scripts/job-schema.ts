import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { batchOptions } from '../lib/api/batch/options.js';
import { entriesOf } from '../lib/base/options.js';
import { JOB_NAMES, type JobName } from '../lib/pipeline/job.js';
import { jobSchema } from '../lib/pipeline/parse-job.js';

/** A document may stand for a batch of jobs, and a sheet takes the place of its inputs. */
function documentSchema(name: JobName): v.GenericSchema {
  const { entries } = jobSchema(name) as v.StrictObjectSchema<v.ObjectEntries, undefined>;
  return v.strictObject({ ...entries, inputs: v.optional(entries.inputs!), ...entriesOf(batchOptions) });
}

const anyJob = v.union(JOB_NAMES.map(documentSchema));
const namesFiles = { anyOf: ['inputs', 'sheet', 'steps'].map((option) => ({ required: [option] })) };

/** The job's JSON Schema, made from the validator. What a schema cannot say, such as a size's range, is left out. */
export const schema = {
  title: 'seqshard job',
  ...toJsonSchema(anyJob, { typeMode: 'input', errorMode: 'ignore' }),
  allOf: [namesFiles],
};
