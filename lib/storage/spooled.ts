import { livePipes } from './live-pipe.js';
import type { Store } from './store.js';

/** Reads a pipe under its own name: as it comes, or from its copy, which lies in `store`. */
export function spooledStore(copy: string, store: Store): Store {
  const live = livePipes.get(copy);
  return {
    ...store,
    live,
    async pin(url) {
      await live?.copyWhole();
      return { ...(await store.pin(copy)), url };
    },
    async read(_object, start, into, signal) {
      return live && !live.isCopied ? live.read(start, into) : store.read({ url: copy }, start, into, signal);
    },
    get: () => store.get(copy),
  };
}
