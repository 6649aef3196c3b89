import { expect, test } from 'vitest';
import { readFai } from '../../lib/formats/fasta/fai.js';
import { scratch } from '../support/run.js';

const at = scratch();
const read = (numbers) => readFai(at('a.fai', `a ${numbers}\n`.replaceAll(' ', '\t')));

test.each(['90 3 60 61', '0 3 0 0', '4 3 4 4'])('a .fai of %s is used', async (numbers) => {
  expect(await read(numbers)).toHaveLength(1);
});

test.each(['1e999 3 60 61', '90 3 60 1e999', '90 3 0 61', '90 3 60 59', '90.5 3 60 61', '90 0 60 61', '90 3'])(
  'a .fai of %s is passed over',
  async (numbers) => expect(await read(numbers)).toBeUndefined(),
);
