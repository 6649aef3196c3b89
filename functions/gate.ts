export { gateStep as handler } from '../lib/engines/step-functions/admission/gate.js';
