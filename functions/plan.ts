import { logged } from '../lib/engines/step-functions/log.js';
import { planStep } from '../lib/engines/step-functions/steps.js';

export const handler: typeof planStep = (event) => logged('plan', () => planStep(event));
