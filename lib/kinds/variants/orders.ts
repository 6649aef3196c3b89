import { linesByPosition } from '../orders.js';
import { variantCoordinates } from './coordinates.js';
import { SITE_COLUMNS } from './header.js';

export const byPosition = linesByPosition(variantCoordinates, () => ({
  start: SITE_COLUMNS.indexOf('POS'),
  ref: SITE_COLUMNS.indexOf('REF'),
}));
