// From a batch's document to its jobs. All are checked before the first starts.
import * as v from 'valibot';
import { SeqshardError } from '../../base/errors.js';
import { entriesOf, type Values } from '../../base/options.js';
import { storeSettingsOf } from '../../engines/store-settings.js';
import { checkLanes, matesOf } from '../../formats/pair-options.js';
import { filesOf } from '../../pipeline/job-files.js';
import type { Job } from '../../pipeline/job.js';
import { parseJob, parseOptions, type Spelling, spellKey } from '../../pipeline/parse-job.js';
import { jobFor, type Member } from '../../pipeline/placeholders.js';
import { inputName } from '../../stages/input-name.js';
import { expandGlobs } from '../../storage/listing.js';
import { withStoreSettings } from '../../storage/settings.js';
import { isPipe } from '../../storage/spool.js';
import { batchOptions, withoutBatchOptions } from './options.js';
import { checkApart } from './outputs.js';

export interface Batch extends Values<typeof batchOptions> {
  members: (Member & { job: Job })[];
}

async function eachInput(job: Job): Promise<Member[]> {
  const [inputs, mates] = [await expandGlobs(job.inputs), await expandGlobs(matesOf(job))];
  checkLanes(inputs, mates);
  return inputs.map((url, i) => ({ name: inputName(url, mates[i]), inputs: [url], mates: mates.slice(i, i + 1) }));
}

/** What all the jobs have in common. A sheet stands in for the inputs that it names. */
function parseTemplate(given: unknown, { each, sheet }: Omit<Batch, 'members'>, spell: Spelling): Job {
  const refusal = (message: string): SeqshardError => new SeqshardError('usage', message);
  const document = withoutBatchOptions(given) as Partial<Job>;
  if (!each && !sheet)
    throw refusal(`${spell('keepGoing')} and ${spell('skipDone')} need ${spell('each')} or ${spell('sheet')}.`);
  if (each && sheet) throw refusal(`give either ${spell('each')} or ${spell('sheet')}, not both.`);
  if (sheet && (document.inputs?.length || document.mate || document.steps?.[0]?.inputs))
    throw refusal(`the sheet names the files, so give no inputs or mates beside ${spell('sheet')}.`);
  return parseJob(sheet ? { ...document, inputs: [sheet] } : document, spell);
}

export async function parseBatch(given: unknown, spell = spellKey): Promise<Batch> {
  const settings = parseOptions(v.object(entriesOf(batchOptions)), given, spell);
  const template = parseTemplate(given, settings, spell);
  const listed = await withStoreSettings(storeSettingsOf(template), async () =>
    settings.sheet ? (await import('./sheet.js')).readSheet(settings.sheet) : eachInput(template),
  );
  const members = listed.map((member) => ({ ...member, job: jobFor(template, member) }));
  const files = members.flatMap(({ job }) => filesOf(job));
  const pipe = files.find(({ use, url }) => use === 'read' && (url === '-' || isPipe(url)));
  if (pipe) throw new SeqshardError('usage', 'a batch reads no pipes. Save this to a file.', { file: pipe.url });
  checkApart(members, spell);
  return { ...settings, members };
}
