export { handleGate as handler } from '../lib/engines/step-functions/admission/gate.js';
