import type { Store } from './store.js';

/** Reads the copy of a pipe, which lies in `store`, under the pipe's name. */
export function spooledStore(copy: string, store: Store): Store {
  return {
    ...store,
    pin: async (url) => ({ ...(await store.pin(copy)), url }),
    read: (_object, ...rest) => store.read({ url: copy }, ...rest),
    get: () => store.get(copy),
  };
}
