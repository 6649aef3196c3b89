import { kernels } from '../../kernels/index.js';
import type { OpenKeys } from '../kind.js';

export const byPosition: OpenKeys = () => (batch, keys) =>
  kernels.listBamPositionKeys(batch.start, batch.end, keys.handle);

export const byName: OpenKeys = () => (batch, keys) => kernels.listBamNameKeys(batch.start, batch.end, keys.handle);
