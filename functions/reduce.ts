import { logged } from '../lib/engines/step-functions/log.js';
import { reduceStep } from '../lib/engines/step-functions/steps.js';

export const handler: typeof reduceStep = (event) => logged('reduce', () => reduceStep(event));
