// An option is obeyed, or the job says that it is not.
import * as v from 'valibot';
import { flagOf, type Option, type OptionTable } from '../base/options.js';

/** Whether a value asks for anything but what happens anyway. */
function isAsked(name: string, { flags, schema }: Option, value: unknown): boolean {
  // --no-index turns `index` off, so that is on by default. But --no-reference turns `noReference` on.
  const isOnByDefault = flags.startsWith('--no-') && !/^no[A-Z]/.test(name);
  if (typeof value === 'boolean') return value !== isOnByDefault;
  if (Array.isArray(value)) return value.length > 0;
  return value !== undefined && value !== v.parse(schema, undefined);
}

/** A warning for each conditional option that the job gives, and that no stage has obeyed. */
export function unobeyed(table: OptionTable, job: object, obeyed: ReadonlySet<string>): string[] {
  return Object.entries(table)
    .filter(([name, option]) => option.onlyFor && !obeyed.has(name) && isAsked(name, option, job[name as keyof object]))
    .map(([, option]) => `${flagOf(option)} has no effect on this job. It is only for ${option.onlyFor}.`);
}
