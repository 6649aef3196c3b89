import { Stack, App } from 'aws-cdk-lib';
import { GatewayVpcEndpointAwsService, Vpc } from 'aws-cdk-lib/aws-ec2';
import { describe, expect, test, vi } from 'vitest';
import { lambdasOf } from '../../infra/functions.js';
import { handleGate } from '../../lib/engines/step-functions/admission/gate.js';
import { capOf } from '../../lib/engines/step-functions/admission/line.js';
import { arnOf, askOf, eventOf, fakeAccount } from '../support/gate.js';
import { randomFrom } from '../support/random.js';
import { scratch } from '../support/run.js';
import { Account } from '../support/simulation.js';
import { flatten, stackWith } from './stacks.js';

const at = scratch();
process.env.SEQSHARD_WORK = at('work');

test('the cap leaves an account room', () => {
  expect([capOf(1000), capOf(10), capOf(1), capOf(1000, 50), capOf(10, 400)]).toEqual([800, 8, 1, 50, 8]);
});

describe('the gate', () => {
  const { told, ended } = fakeAccount();
  const jobsOf = (machine) => ['a', 'b', 'c', 'd'].map((name) => arnOf(name, machine));
  const placesOf = (jobs) => jobs.map((job) => told.get(job));

  test('serves the oldest job first, lets none overtake, and leaves a job one place for its plan', async () => {
    const [a, b, c, d] = jobsOf('order');
    await handleGate(eventOf(askOf(a, 7, 1)));
    await handleGate(eventOf(askOf(c, 1, 3), askOf(b, 8, 2), askOf(d, 3, 4)));
    expect(placesOf([a, b, c, d])).toEqual([7, undefined, undefined, undefined]);
    await handleGate(eventOf({ type: 'round-over', execution: a }));
    expect(placesOf([b, c, d])).toEqual([4, 1, 2]);
  });

  test('takes no message twice, and passes over a job that ended while it waited', async () => {
    const [a, b, c] = jobsOf('twice');
    const first = eventOf(askOf(a, 8), askOf(b, 8, 1), askOf(c, 8, 2));
    await handleGate(first);
    await handleGate(
      eventOf({ type: 'round-over', execution: a }, { type: 'ended', execution: a }, { type: 'ended', execution: b }),
    );
    await handleGate(first);
    expect(placesOf([a, b, c])).toEqual([8, undefined, 8]);

    const [gone, next] = jobsOf('gone');
    ended.add(gone);
    await handleGate(eventOf(askOf(gone, 8), askOf(next, 8, 1)));
    expect(told.get(next)).toBe(8);
  });

  test('finds out that a holder has ended, where the event was lost', async () => {
    const [a, b] = jobsOf('lost');
    await handleGate(eventOf(askOf(a, 8)));
    await handleGate(eventOf(askOf(b, 8, 1)));
    ended.add(a);
    vi.setSystemTime(Date.now() + 15 * 60_000);
    await handleGate(eventOf(askOf(b, 8, 1))).finally(() => vi.useRealTimers());
    expect(told.get(b)).toBe(8);
  });
});

describe('the synthesized state machine, in simulated time', () => {
  const machines = stackWith(() => ({}), at('stack'))
    .template()
    .findResources('AWS::StepFunctions::StateMachine');
  const definition = JSON.parse(flatten(Object.values(machines)[0].Properties.DefinitionString));
  const accountWith = (settings) => new Account(definition, randomFrom(1), settings);

  function simulate(uploads, seconds, settings) {
    const account = accountWith({ cap: capOf(settings.quota), ...settings });
    const dollars = account.runJobs(uploads, seconds);
    const alone = accountWith({ ...settings, quota: Infinity, cap: Infinity }).runJobs(1, 0);
    return { ...account, added: dollars / (uploads * alone) - 1 };
  }

  test.each([
    { uploads: 1000, seconds: 60, quota: 1000, tasks: 400, taskSeconds: 11 },
    { uploads: 8, seconds: 10, quota: 10, tasks: 400, taskSeconds: 11 },
    { uploads: 24, seconds: 60, quota: 1000, tasks: 400, taskSeconds: 300 },
    { uploads: 500, seconds: 60, quota: 1000, tasks: 1, taskSeconds: 11 },
  ])('$uploads uploads of $tasks tasks at a quota of $quota', ({ uploads, seconds, ...settings }) => {
    const { succeeded, mostTasks, added } = simulate(uploads, seconds, settings);
    console.info(`waiting added ${(100 * added).toFixed(1)}% to the bill`);
    expect(succeeded).toHaveLength(uploads);
    expect(mostTasks).toBeLessThanOrEqual(capOf(settings.quota));
    expect(added).toBeLessThan(0.2);
    if (settings.tasks > 1) expect(Math.max(...succeeded.map((job, turn) => Math.abs(job - turn)))).toBeLessThan(8);
  });

  test('without the cap, retries alone would cost more than the work', () => {
    expect(simulate(8, 10, { quota: 10, cap: Infinity, tasks: 400, taskSeconds: 11 }).added).toBeGreaterThan(1);
  });
});

test('a VPC is taken to use NAT until it has an endpoint for S3', () => {
  const vpc = new Vpc(new Stack(new App({ outdir: at('vpc') })), 'Vpc');
  expect(lambdasOf({ vpc }).mayUseNat).toBe(true);
  vpc.addGatewayEndpoint('S3', { service: GatewayVpcEndpointAwsService.S3 });
  expect(lambdasOf({ vpc }).mayUseNat).toBeUndefined();
});
