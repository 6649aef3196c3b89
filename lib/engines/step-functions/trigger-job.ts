// The job that a trigger runs on an upload. The construct makes it once for a made-up upload, to check it.
import { filesOf, mapFiles } from '../../pipeline/job-files.js';
import type { Job } from '../../pipeline/job.js';
import { parseJob } from '../../pipeline/parse-job.js';
import { jobFor, PLACEHOLDER } from '../../pipeline/placeholders.js';
import { schemeOf } from '../../storage/urls.js';
import type { TriggerSettings } from './contract.js';

/** Its files are URLs, and its placeholders are still there. It lacks the trigger's own output. */
export function templateOf({ job, bucket, output }: TriggerSettings, [input, mate]: string[]): Job {
  const parsed = parseJob({
    version: 1,
    ...job,
    inputs: [input],
    mate,
    ...(output && { output: `out${output.suffix}` }),
  });
  const inBucket = mapFiles(parsed, ({ url }) => (schemeOf(url) ? url : `s3://${bucket}/${url}`));
  return output ? { ...inBucket, output: undefined } : inBucket;
}

/** `name` is what lies between the trigger's prefix and its suffix. */
export function jobOfTrigger(trigger: TriggerSettings, name: string, urls: string[]): Job {
  const template = templateOf(trigger, urls);
  // In a lone step that names no file by a placeholder, braces are a command's own, as in a program for awk.
  const hasPlaceholders =
    template.steps ?? filesOf(template).some(({ url }) => !urls.includes(url) && url.match(PLACEHOLDER));
  const member = { name, sample: name.split('/').at(-1), inputs: urls.slice(0, 1), mates: urls.slice(1) };
  const job = hasPlaceholders ? jobFor(template, member) : template;
  return trigger.output ? { ...job, output: trigger.output.prefix + name + trigger.output.suffix } : job;
}
