export { reduceStep as handler } from '../lib/engines/step-functions/steps.js';
