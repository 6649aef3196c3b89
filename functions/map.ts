import { logged } from '../lib/engines/step-functions/log.js';
import { type MapEvent, mapStep } from '../lib/engines/step-functions/steps.js';

export function handler(event: MapEvent, context: { getRemainingTimeInMillis(): number }): Promise<object> {
  return logged('map', () => mapStep(event, context.getRemainingTimeInMillis()));
}
