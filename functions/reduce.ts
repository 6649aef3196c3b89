import { handleReduce } from '../lib/engines/step-functions/handlers.js';
import { logged } from '../lib/engines/step-functions/log.js';

export const handler: typeof handleReduce = (event) => logged('reduce', () => handleReduce(event));
