// Outputs that appear together: all are prepared before any is committed.
import pMap from 'p-map';
import { withRemedy } from '../base/errors.js';
import { uniqueName } from '../base/names.js';
import type { Draft, DraftOptions } from './draft.js';
import { putJson, requireJson, storeFor } from './index.js';

/** What is left of a draft whose process was killed can be found by this. */
interface Trace {
  url: string;
  handle: string;
}

/** After a failure it starts no more, but waits for those under way, so that nothing happens behind a clean-up. */
export async function forEachSettled<Item>(
  items: Iterable<Item>,
  concurrency: number,
  action: (item: Item, index: number) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  const tryTo = async (item: Item, index: number): Promise<void> => {
    if (failures.length === 0) await action(item, index).catch((error: unknown) => failures.push(error));
  };
  await pMap(items, tryTo, { concurrency });
  if (failures.length > 0) throw failures[0];
}

/** A set of drafts. Disposing of it discards those that were not committed. */
export class Publication {
  /** By their URLs, in the order of their commits. */
  readonly committed = new Map<string, Draft>();
  private readonly drafts = new Map<string, Draft>();

  /** With a folder for `traces`, a later process can discard the drafts: see `discardLeftDrafts`. */
  constructor(private readonly traces?: string) {}

  async open(url: string, options?: DraftOptions): Promise<Draft> {
    const { traces } = this;
    const leaveTrace = (handle: string): Promise<void> =>
      putJson(`${traces}/${uniqueName()}.json`, { url, handle } satisfies Trace);
    return this.add(
      url,
      await (await storeFor(url)).draft(url, { ...options, onCreate: traces ? leaveTrace : undefined }),
    );
  }

  /** Takes in a draft that was begun elsewhere. */
  add(url: string, draft: Draft): Draft {
    this.drafts.set(url, draft);
    return draft;
  }

  /** Prepares the drafts that are not prepared yet, and then commits all, in the order in which they were opened. */
  async commit(concurrency = 1): Promise<void> {
    // Preparing a small object for S3 costs two more requests, and protects only the other outputs.
    if (this.drafts.size > 1) await forEachSettled(this.drafts.values(), concurrency, (draft) => draft.prepare());
    await forEachSettled(this.drafts, concurrency, async ([url, draft]) => {
      await draft.commit();
      this.committed.set(url, draft);
    });
  }

  /** No store commits two objects in one step, so a failure between two commits must say what is new already. */
  explain(failure: unknown): unknown {
    const urls = [...this.committed].flatMap(([url, { target }]) => (target ? [url] : []));
    if (urls.length === 0) return failure;
    return withRemedy(failure, `Of the job's outputs, only these were written: ${urls.join(', ')}.`);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const left = [...this.drafts].filter(([url]) => !this.committed.has(url));
    // The failure that led here is the one to report.
    await pMap(left, ([, draft]) => draft.discard().catch(() => undefined), { concurrency: 16 });
  }
}

/** Discards the drafts of an earlier publication, whose process may have been killed. */
export async function discardLeftDrafts(traces: string): Promise<void> {
  const discard = async (trace: string): Promise<void> => {
    const { url, handle } = await requireJson<Trace>(trace);
    await (await storeFor(url)).discardDraft(url, handle);
  };
  // A trace may itself be half written, and a draft's folder or bucket may be gone.
  await pMap(await (await storeFor(traces)).list(traces), (trace) => discard(trace).catch(() => undefined), {
    concurrency: 16,
  });
}
