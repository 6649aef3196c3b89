import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { type OperationName, operations } from '../lib/operations/index.js';
import { jobSchema } from '../lib/pipeline/job.js';

const anyJob = v.union((Object.keys(operations) as OperationName[]).map(jobSchema));

/** The job's JSON Schema, made from the validator. What a schema cannot say, such as a size's range, is left out. */
export const schema = { title: 'seqshard job', ...toJsonSchema(anyJob, { typeMode: 'input', errorMode: 'ignore' }) };
