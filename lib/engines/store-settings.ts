import { writtenBy } from '../pipeline/job-files.js';
import type { Job } from '../pipeline/job.js';
import type { JobFile } from '../pipeline/work.js';
import { type StoreSettings, storeSettings } from '../storage/settings.js';

/** How a job reaches its stores. Without `work` it is only being looked at, or read directly. */
export function storeSettingsOf(job: Job, work?: string): StoreSettings {
  // --no-sign-request is for the inputs. What the job writes still needs credentials.
  const signOnly = job.signRequest === false ? [...(work ? [work] : []), ...writtenBy(job)] : undefined;
  return { profile: storeSettings().profile, requestPayer: job.requestPayer, signOnly };
}

/** The settings that a job was begun with, but for the profile, which is that of whoever runs it now. */
export function currentSettingsOf({ stores }: JobFile): StoreSettings {
  return { ...stores, profile: storeSettings().profile };
}
