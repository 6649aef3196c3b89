import { fileStore } from './file.js';
import { copyThrough } from './read-ahead.js';
import type { Store, Upload } from './store.js';

const upload: Upload = {
  write: (bytes) =>
    new Promise((resolve, reject) => process.stdout.write(bytes, (error) => (error ? reject(error) : resolve()))),
  copy: (piece) => copyThrough(piece, upload),
  close: () => Promise.resolve(),
  abort: () => Promise.resolve(),
};

/** The output named `-`. */
export const stdoutStore: Store = {
  ...fileStore,
  identity: () => 'stdout',
  checkWritable: () => Promise.resolve(),
  upload: () => Promise.resolve(upload),
};
