import { handleMap, handlePlan, handleReduce } from '../../lib/engines/step-functions/handlers.js';
import { getJson, storeFor } from '../../lib/storage/index.js';

const runEach = async (tasks, run) => {
  for (const task of tasks) await run(task);
};

/**
 * Calls the Lambdas' handlers in this process, as the state machine would. `call` wraps each call of plan and
 * reduce, and `round` gets a round's tasks and a function that runs one, or records its failure.
 */
export async function execute(execution, input, options = {}) {
  const { call = (handler, event) => handler(event), round = runEach, triggers = [], writable } = options;
  const bucket = /^s3:\/\/[^/]+/.exec(process.env.SEQSHARD_WORK)[0];
  let state = await call(handlePlan, { execution, input, triggers, writable });
  while (state.taskCount > 0) {
    const tickets = await getJson(`${bucket}/${state.tasksKey}`);
    const lines = Buffer.from(await (await storeFor(bucket)).get(tickets[0].url));
    const byTask = new Map(tickets.map((ticket) => [JSON.parse(lines.subarray(ticket.start, ticket.end)), ticket]));
    await round([...byTask.keys()], (task, failure) =>
      handleMap({ ticket: byTask.get(task), execution, failure }, 900_000),
    );
    state = await call(handlePlan, state);
  }
  return state.skipped ? state : call(handleReduce, state);
}
