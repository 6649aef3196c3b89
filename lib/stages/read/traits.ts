// What the registries of formats and codecs say about reading one input.
import { codecNamed } from '../../codecs/index.js';
import { formats } from '../../formats/index.js';
import type { InputFile } from '../records.js';
import type { Load } from '../rounds.js';

export type SurveyName = 'checkpoints' | 'contexts' | 'pairs';

/** The rounds that must read an input that is cut into splits, before a job's own. */
export function surveysOf({ format, codec, isPaired }: Omit<Load, 'bytes'>): SurveyName[] {
  const ofRecords: SurveyName[] = isPaired ? ['pairs'] : formats[format]!.reader!.survey ? ['contexts'] : [];
  return codecNamed(codec).needsCheckpoints ? ['checkpoints', ...ofRecords] : ofRecords;
}

export function optionsObeyedBy({ format, codec, isPaired, obeys }: InputFile): string[] {
  const own = [formats[format]!.reader!.obeys, codecNamed(codec).obeys, obeys].flatMap((names) => names ?? []);
  return isPaired ? [...own, 'checkNames'] : own;
}
