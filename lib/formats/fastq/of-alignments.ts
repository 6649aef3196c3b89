import { kernels } from '../../kernels/index.js';
import { withNotices } from '../../kernels/notices.js';
import type { Writer } from '../format.js';
import { streamWriter } from '../stream/writer.js';

function readsWriter(withQualities: boolean): Writer {
  return streamWriter({
    header: () => new Uint8Array(),
    encoder({ options: { tags = [] } }, { arena, warn }) {
      // A tag may be named with its type, which only a table's column needs.
      const names = arena.bytes().append(Buffer.from(tags.map((tag) => tag.slice(0, 2)).join('')));
      return ({ start, end, count }, out) =>
        count - withNotices(warn, () => kernels.bamToFastq(start, end, withQualities, names.handle, out.handle));
    },
  });
}

export const asFastq = readsWriter(true);
export const asFasta = readsWriter(false);
