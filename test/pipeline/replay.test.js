import { readdirSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { operations } from '../../lib/operations/index.js';
import { Waiting } from '../../lib/pipeline/ledger.js';
import { parseJob } from '../../lib/pipeline/parse-job.js';
import { beginJob, plan } from '../../lib/pipeline/plan.js';
import { SavedRounds } from '../../lib/pipeline/saved-rounds.js';
import { stageSteps } from '../../lib/stages/steps.js';
import { joinStep } from '../../lib/stages/write/join.js';
import { fixture, scratch } from '../support/run.js';

const at = scratch();
const engine = { workers: 2, remote: false };
const jobOf = (inputs) => parseJob({ version: 1, operation: 'count', inputs });
const roundsIn = (name) => new SavedRounds(at(name), { job: jobOf(['a']), engine });

test('no two names clash, in one scope or in two of one name, and a replay finds each value and warning', async () => {
  async function operation(rounds, values) {
    const found = [];
    for (const scope of [rounds, rounds, rounds.scope('stage'), rounds.scope('stage')])
      found.push(await scope.once('value', async () => (scope.warn(`${values[0]}`), values.shift())));
    return [found, rounds.replay.warnings];
  }
  const first = await operation(roundsIn('names'), [1, 2, 3, 4]);
  expect(first).toEqual([
    [1, 2, 3, 4],
    ['1', '2', '3', '4'],
  ]);
  expect(await operation(roundsIn('names'), [])).toEqual(first);
});

test('a breach of the rules of replay is an error', async () => {
  const rounds = roundsIn('rules');
  const value = () => rounds.once('value', async () => 1);
  await expect(rounds.once('outer', value)).rejects.toThrow(/while outer was under way/);
  await expect(rounds.keep(Buffer.of(1))).rejects.toThrow(/outside of once/);
  const both = await Promise.allSettled([value(), value()]);
  expect(both.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
  await expect(rounds.each(joinStep, null, [[]])).rejects.toBeInstanceOf(Waiting);
  await expect(value()).rejects.toBeInstanceOf(Waiting);
});

test('each step is listed under its own name', async () => {
  const tables = [stageSteps, ...Object.values(operations).map(({ steps }) => steps)];
  const listed = tables.flatMap(Object.entries);
  expect(listed.length).toBeGreaterThan(25);
  for (const [name, load] of listed) expect((await load()).name).toBe(name);
});

test('what a task is told does not grow with the number of inputs', async () => {
  const reads = readFileSync(fixture('reads.bam'));
  async function told(count) {
    const work = at(`inputs-${count}`);
    const inputs = Array.from({ length: count }, (_, i) => at(`${i}.bam`, reads));
    await beginJob(work, { job: jobOf(inputs), engine });
    const [{ items }] = (await plan(work)).tasks;
    const step = readdirSync(work, { recursive: true }).find((name) => name.endsWith('step.json'));
    return statSync(`${work}/${step}`).size + JSON.stringify(items[0]).length;
  }
  expect((await told(200)) - (await told(20))).toBeLessThan(10);
});
