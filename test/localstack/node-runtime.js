// Stands in for Lambda's Node runtime. See node_executor.py.
import { createInterface } from 'node:readline';

const { LAMBDA_TASK_ROOT, _HANDLER, AWS_LAMBDA_FUNCTION_TIMEOUT } = process.env;
const [file, exported] = _HANDLER.split('.');
const handler = (await import(`${LAMBDA_TASK_ROOT}/${file}.js`))[exported];
// Stdout carries the answers, and in each what the handler has printed.
const send = process.stdout.write.bind(process.stdout);
const printed = [];
process.stdout.write = (text) => printed.push(text) > 0;

for await (const line of createInterface({ input: process.stdin })) {
  const invocation = JSON.parse(line);
  const deadline = Date.now() + 1000 * AWS_LAMBDA_FUNCTION_TIMEOUT;
  const context = { awsRequestId: invocation['invoke-id'], getRemainingTimeInMillis: () => deadline - Date.now() };
  let answer;
  try {
    answer = { failed: false, payload: (await handler(JSON.parse(invocation.payload), context)) ?? null };
  } catch (error) {
    answer = { failed: true, payload: { errorType: error.name, errorMessage: error.message } };
  }
  send(`${JSON.stringify({ ...answer, logs: printed.splice(0).join('') })}\n`);
}
