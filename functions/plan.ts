export { planStep as handler } from '../lib/engines/step-functions/steps.js';
