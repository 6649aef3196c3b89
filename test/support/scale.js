// The real plan and reduce on a BAM of any size. Its tasks are not run: their receipts and parts are made up.
import { readFileSync } from 'node:fs';
import { ROW_GROUP_SIZE } from '../../lib/parquet/table-writer.js';
import { workFiles } from '../../lib/pipeline/work.js';
import { execute } from './execution.js';
import { hollowS3 } from './hollow-s3.js';

export const RECORDS_PER_SPLIT = 1000;
export const TERABYTE = { size: 1e12, output: 'out.parquet' };
export const MANY_SPLITS = { size: 1e12, splitSize: 20e6, output: 'out.bam' };

const keyOf = (url) => url.replace('s3://own/', '');
const jsonOf = (value) => Buffer.from(JSON.stringify(value));
const sum = (sizes) => sizes.reduce((total, size) => total + size, 0);
const conversion = (output) => ({
  version: 1,
  operation: 'convert',
  inputs: ['s3://own/in.bam'],
  output: `s3://own/${output}`,
});

/** What a real task notes of one row group. */
async function realRowGroup({ objects }, bam) {
  objects.set('in.bam', bam);
  let notes;
  await execute('sample', conversion('sample.parquet'), {
    async round([task], run) {
      await run(task);
      notes = [...objects].find(([key]) => key.endsWith('-notes'))[1];
    },
  });
  return JSON.parse(notes)[0];
}

/** Notes on row groups that fill `size` bytes. */
function notesFor(size, { rows, chunks }) {
  const count = Math.ceil(size / ROW_GROUP_SIZE);
  const storedSize = Math.floor(size / count / chunks.length);
  return jsonOf(Array(count).fill({ rows, chunks: chunks.map((chunk) => ({ ...chunk, storedSize })) }));
}

/** A part is as large as its split. The input starts with the records of the file `sample`, over and over. */
export async function simulate(sample, { size, splitSize, output }) {
  Object.assign(process.env, { SEQSHARD_WORK: 's3://own/work', SEQSHARD_CONCURRENCY: '500' });
  const s3 = hollowS3();
  const bam = readFileSync(sample);
  const rowGroup = await realRowGroup(s3, bam);
  const records = bam.subarray(bam.readUInt16LE(16) + 1, -28);
  s3.objects.set('in.bam', { length: size, head: Buffer.concat([bam.subarray(0, -28), ...Array(40).fill(records)]) });

  const notesBySize = new Map();
  function pretend(task) {
    const url = workFiles.part(task, `${task.round}-${task.number}-of-an-attempt`);
    let length = 0;
    const cut = (size) => ({ url, start: length, end: (length += size) });
    const write = ({ start, end, from }, i) => {
      if (!notesBySize.has(end - start))
        notesBySize.set(end - start, output.endsWith('.parquet') ? notesFor(end - start, rowGroup) : Buffer.alloc(0));
      const noted = notesBySize.get(end - start);
      if (noted.length > 0) s3.objects.set(keyOf(`${url}-notes-${i}`), noted);
      const part = { data: cut(end - start), notes: { url: `${url}-notes-${i}`, start: 0, end: noted.length } };
      const result = { records: RECORDS_PER_SPLIT, taken: { result: [part] }, figures: [] };
      return { start: from ?? { block: start, offset: 0 }, end: { block: end, offset: 0 }, result };
    };
    const join = (pieces) => ({ result: cut(sum(pieces.map(({ start, end }) => end - start))) });
    s3.objects.set(
      keyOf(workFiles.receipt(task)),
      jsonOf(task.items.map(task.ledger.endsWith('write') ? write : join)),
    );
    s3.objects.set(keyOf(url), { length });
  }

  const most = { tasks: 0, stateBytes: 0 };
  const note = (name, value) => (most[name] = Math.max(most[name], value));
  let [rounds, seconds] = [0, 0];
  const { summary } = await execute(
    'large',
    { ...conversion(output), splitSize },
    {
      async call(handler, event) {
        const started = performance.now();
        const state = await handler(event);
        seconds += (performance.now() - started) / 1000;
        note('stateBytes', jsonOf(state).length);
        return state;
      },
      round(tasks) {
        rounds++;
        note('tasks', tasks.length);
        tasks.forEach(pretend);
      },
    },
  );
  return { summary, most, rounds, seconds, s3 };
}
