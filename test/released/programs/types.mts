// Code that must compile as it did against the first release. It is never run.
import { type MapModule, type ModuleContext, open, run } from 'seqshard';

declare const module: MapModule<'reads', number>;
const input = await open('a.fq', { kind: 'reads' });

// A module's own unit test calls it directly.
module.merge([await module.map(input)]);
export const context: ModuleContext<'reads'> = { kind: 'reads', file: 'a.fq', header: input.header };

export const records: number = (await run(JSON.parse('{}'))).records;
