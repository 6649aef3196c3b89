// The package's main export. Everything here is a promise to keep.
export type { JobStatus } from '../engines/engine.js';
export { type ErrorCode, SeqshardError } from '../base/errors.js';
export type { Estimate } from '../pipeline/cost/estimate.js';
export type { Usage } from '../pipeline/cost/usage.js';
export type {
  Alignment,
  Chunk,
  Feature,
  Header,
  Pair,
  Read,
  RecordKind,
  RecordOf,
  RecordSource,
  Variant,
} from '../records/types.js';
export type { MapModule, ModuleContext, TransformModule } from '../stages/module/types.js';
export type { JobDocument } from '../pipeline/job.js';
export type { BatchDocument } from './batch/options.js';
export type { BatchJob, BatchSummary } from './batch/turns.js';
export type { Progress } from '../pipeline/progress.js';
export type { Summary } from '../pipeline/work.js';
export {
  cancelJob,
  type EngineOptions,
  estimateJob,
  jobStatus,
  resumeJob,
  run,
  type RunOptions,
  startJob,
} from './run.js';
export {
  type Input,
  open,
  type OpenOptions,
  type OpenSplitOptions,
  type Split,
  type SplitInput,
  type SplitOptions,
} from './open.js';
