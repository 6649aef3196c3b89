import { AsyncLocalStorage } from 'node:async_hooks';

/** How one job reaches its stores. It is plain data and holds no secret, so it travels to threads and Lambdas. */
export interface StoreSettings {
  profile?: string;
  requestPayer?: boolean;
  /** Set where files are read without credentials: all but these, which are the job's own, and what lies under them. */
  signOnly?: string[];
  /** By the name of a pipe, the work file that holds what came through it. */
  spooled?: Record<string, string>;
}

const current = new AsyncLocalStorage<StoreSettings>();

export function storeSettings(): StoreSettings {
  return current.getStore() ?? {};
}

/** The settings hold for all that `action` starts, and for no other job of the process. */
export function withStoreSettings<Value>(settings: StoreSettings | undefined, action: () => Value): Value {
  // Once a context is in use, Node tracks every promise. Most jobs need none.
  const isNeeded = Object.values(settings ?? {}).some(Boolean) || current.getStore();
  return isNeeded ? current.run(settings ?? {}, action) : action();
}

export function isReadUnsigned(url: string): boolean {
  return storeSettings().signOnly?.every((own) => url !== own && !url.startsWith(own.replace(/\/*$/, '/'))) ?? false;
}
