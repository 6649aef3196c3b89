import type { Codec } from './codec.js';

export const plain: Codec = {
  bytewise: true,
  open: (raw) => ({
    get block() {
      return raw.offset;
    },
    guess: (end) => Promise.resolve(raw.offset < end),
    decode: (out) => raw.passTo(out),
  }),
};
