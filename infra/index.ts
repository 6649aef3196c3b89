// The package's `seqshard/cdk` export.
export type { Place, SeqshardProps, TablePlace, Trigger } from './props.js';
export { Seqshard } from './seqshard.js';
