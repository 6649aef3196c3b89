import { mapStep, planStep, reduceStep } from '../../lib/engines/step-functions/steps.js';
import { getJson } from '../../lib/storage/index.js';

const runEach = async (tasks, run) => {
  for (const task of tasks) await run(task);
};

/**
 * Calls the Lambdas' handlers in this process, as the state machine would. `call` wraps each call of plan and
 * reduce, and `round` gets a round's tasks and a function that runs one.
 */
export async function execute(execution, input, { call = (handler, event) => handler(event), round = runEach } = {}) {
  const bucket = /^s3:\/\/[^/]+/.exec(process.env.SEQSHARD_WORK)[0];
  let state = await call(planStep, { execution, input, triggers: [] });
  while (state.taskCount > 0) {
    await round(await getJson(`${bucket}/${state.tasksKey}`), (task) => mapStep({ task }, 900_000));
    state = await call(planStep, state);
  }
  return call(reduceStep, state);
}
