import { handlePlan } from '../lib/engines/step-functions/handlers.js';
import { logged } from '../lib/engines/step-functions/log.js';

export const handler: typeof handlePlan = (event) => logged('plan', () => handlePlan(event));
