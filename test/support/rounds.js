import { writeFileSync } from 'node:fs';
import { cacheByKey } from '../../lib/base/memo.js';
import { uniqueName } from '../../lib/base/names.js';
import { Arena } from '../../lib/kernels/arena.js';
import { walkSeams } from '../../lib/pipeline/seams.js';
import { PartFile } from '../../lib/storage/part-file.js';

/** Rounds that run each step at once, so that a test can try a stage with steps of its own. `ran` lists their names. */
export function immediateRounds(at, { engine = { workers: 8, remote: true }, isOverdue = false } = {}) {
  async function attempt(step, shared, item) {
    const parts = new Map();
    const part = (name) => parts.get(name) ?? parts.set(name, new PartFile(at(uniqueName()))).get(name);
    const [arena, seam] = [new Arena(), { start: item?.from }];
    const task = { arena, seam, part, cached: cacheByKey(), warn() {}, overdue: async () => isOverdue };
    const result = await step.run(task, shared, item);
    arena[Symbol.dispose]();
    for (const file of parts.values()) await file.close();
    return { ...seam, result };
  }

  const keep = async (bytes) => {
    const url = at(uniqueName());
    writeFileSync(url, bytes);
    return { url, start: 0, end: bytes.length };
  };

  return {
    engine,
    effort: { conversions: 1 },
    ran: [],
    scope() {
      return this;
    },
    once: (_name, compute) => compute(),
    keep,
    keepEach: (values) => Promise.all(values.map((value) => keep(Buffer.from(JSON.stringify(value))))),
    warn() {},
    obey() {},
    expect() {},
    async each(step, shared, items) {
      this.ran.push(step.name);
      const results = [];
      for (const item of items) results.push((await attempt(step, shared, item)).result);
      return results;
    },
    async prove(step, shared, splits) {
      this.ran.push(step.name);
      const entries = splits.map(() => []);
      for (;;) {
        const { open, legs } = walkSeams(splits, (split) => entries[split]);
        if (open.length === 0) return { legs, repairedSplits: 0 };
        for (const { split, from } of open)
          entries[split].push(await attempt(step, shared, { ...splits[split], from }));
      }
    },
  };
}
