import { type MapEvent, handleMap } from '../lib/engines/step-functions/handlers.js';
import { logged } from '../lib/engines/step-functions/log.js';

export function handler(event: MapEvent, context: { getRemainingTimeInMillis(): number }): Promise<object> {
  return logged('map', () => handleMap(event, context.getRemainingTimeInMillis()));
}
