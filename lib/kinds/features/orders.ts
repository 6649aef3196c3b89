import { linesByPosition } from '../orders.js';
import { featureCoordinates } from './coordinates.js';
import { parseHeader, startCellOf } from './feature.js';

export const byPosition = linesByPosition(featureCoordinates, (header) => ({
  start: startCellOf(parseHeader(header).dialect),
}));
