// Quality control as work on batches, so that it rides on whatever scan reads the records.
import { qualities } from '../../quality/index.js';
import { openCollector } from '../coverage/collect.js';
import type { BatchWork } from '../records.js';
import { putValueAside } from '../work-files.js';
import { type QualityFigures, writeReport } from './report.js';
import type { QualitySettings } from './settings.js';

/** Unless `isBeside` is set, the operation calls `writeReport` itself. */
export const qualityWork: BatchWork<QualitySettings & { isBeside?: boolean }, QualityFigures> = {
  async open(task, { kind, inputSize }) {
    const tally = (await qualities[kind]!()).tally(task.header, task.arena, inputSize);
    const collector = kind === 'alignments' ? openCollector(task, true) : undefined;
    return {
      async apply(batch) {
        tally.write(batch);
        await collector?.write(batch);
        return batch;
      },
      close: async () => ({ counts: await putValueAside(task, tally.close()), collected: await collector?.close() }),
    };
  },
  async conclude(rounds, settings, legs) {
    if (settings.isBeside) await writeReport(rounds, settings, legs);
  },
};
