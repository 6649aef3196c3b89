import { operations } from '../operations/index.js';
import type { Step, StepTable } from '../stages/rounds.js';
import { stageSteps } from '../stages/steps.js';

const steps: StepTable = Object.assign({}, stageSteps, ...Object.values(operations).map((entry) => entry.steps));

export function loadStep(name: string): Promise<Step<never, never, unknown>> {
  if (!Object.hasOwn(steps, name)) throw new Error(`the step ${name} is in no table of steps`);
  return steps[name]!();
}
