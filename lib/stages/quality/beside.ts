import { HANDED_ON, STDOUT } from '../../storage/urls.js';
import type { Records } from '../records.js';
import type { Rounds } from '../rounds.js';
import { withWork } from '../works.js';
import type { QualityAsked } from '../outputs.js';
import { qualitySettings } from './settings.js';

/**
 * Refuses what can have no report, before any shuffle. Returns a function that adds the report to the next scan of the
 * records. It is named after the outputs, if those have names.
 */
export async function planReport(
  rounds: Rounds,
  given: Records,
  asked: QualityAsked,
  outputs: string[],
): Promise<(records: Records) => Records> {
  const isNamed = outputs[0] !== STDOUT && outputs[0] !== HANDED_ON;
  const settings = await qualitySettings(rounds, given, asked, isNamed ? outputs : asked.inputs!);
  rounds.obey(['qc']);
  return (records) => withWork(records, 'quality', { ...settings, isBeside: true });
}
