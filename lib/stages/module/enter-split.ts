import { shownName } from '../../base/errors.js';
import { describeHeader, loadViews } from '../../records/index.js';
import type { RecordKind } from '../../records/types.js';
import type { Origin, Views } from '../../records/view.js';
import type { ScanContext } from '../records.js';
import { loadModule, type ModuleSource, type UserModule } from './module.js';
import type { ModuleContext, Params } from './types.js';

/** All that a module needs to work on one split. */
export async function enterSplit(
  task: ScanContext,
  source: ModuleSource,
): Promise<{ module: UserModule; views: Views; origin: Origin; context: ModuleContext<RecordKind, Params> }> {
  const { kind } = task;
  const { object } = task.input;
  const module = await task.cached('module', () => loadModule(source));
  const header = await task.cached(`described ${object.url}`, () => describeHeader(kind, task.header));
  return {
    module,
    views: await loadViews(kind),
    origin: originOf(task, module.exports.positions),
    context: { kind: kind as RecordKind, file: shownName(object.url), header, params: source.params ?? {} },
  };
}

export function originOf({ input, header, positionOf }: ScanContext, positions = false): Origin {
  return { file: input.object.url, header, positionOf: positions ? positionOf : undefined };
}
