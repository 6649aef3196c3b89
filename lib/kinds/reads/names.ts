import type { Names } from '../kind.js';
import { READ_SIZE, titleOf } from './read.js';

export const readNames: Names = {
  nameAt: (read) => titleOf(read).replace(/(\/[12])?([ \t].*)?$/s, ''),
  after: (read) => read + READ_SIZE,
};
