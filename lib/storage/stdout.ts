import { StdoutDraft } from './file-draft.js';
import { fileStore } from './file.js';
import type { Store } from './store.js';

/** The output named `-`. */
export const stdoutStore: Store = {
  ...fileStore,
  identity: () => 'stdout',
  checkWritable: () => Promise.resolve(),
  draft: () => Promise.resolve(new StdoutDraft()),
};
