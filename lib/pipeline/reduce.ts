import { frameOf } from '../operations/output.js';
import { getJson, join, putJson, requireJson } from '../storage/index.js';
import type { OutcomeFile } from './plan.js';
import { cleanUp, type Summary, workFiles } from './work.js';

async function publish(work: string, signal?: AbortSignal): Promise<Summary> {
  const { summary, outputs } = await requireJson<OutcomeFile>(workFiles.outcome(work));
  // Framing can refuse an output, so none is published before all are framed.
  const framed = [];
  for (const output of outputs) framed.push({ ...output, ...(await frameOf(output)) });
  for (const { url, head, body, tail, companions = [] } of framed) {
    await join(url, [...head, ...body, ...tail], signal);
    for (const { suffix, contents } of companions) await join(url + suffix, contents);
  }
  await putJson(workFiles.summary(work), summary);
  return summary;
}

/** Joins the parts and publishes the outputs. It records its success before it cleans up, so it can be run again. */
export async function reduce(work: string, signal?: AbortSignal): Promise<Summary> {
  const summary = (await getJson<Summary>(workFiles.summary(work))) ?? (await publish(work, signal));
  await cleanUp(work);
  return summary;
}
