import { linesByPosition } from '../orders.js';
import { variantCoordinates } from './coordinates.js';

export const byPosition = linesByPosition(variantCoordinates, () => ({ start: 1, ref: 3 }));
