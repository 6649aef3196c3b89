import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { JOB_NAMES, jobSchema } from '../lib/pipeline/job.js';

const anyJob = v.union(JOB_NAMES.map((name) => jobSchema(name)));

/** The job's JSON Schema, made from the validator. What a schema cannot say, such as a size's range, is left out. */
export const schema = { title: 'seqshard job', ...toJsonSchema(anyJob, { typeMode: 'input', errorMode: 'ignore' }) };
