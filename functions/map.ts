import { type MapEvent, mapStep } from '../lib/engines/step-functions/steps.js';

export function handler(event: MapEvent, context: { getRemainingTimeInMillis(): number }): Promise<object> {
  return mapStep(event, context.getRemainingTimeInMillis());
}
