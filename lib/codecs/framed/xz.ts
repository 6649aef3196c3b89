// XZ Embedded, as xz-decompress builds it for WebAssembly. We call it directly: the package's own stream class lets only
// one file be open at a time, and a pair needs two. Hence the package's version is pinned.
import xzDecompress from 'xz-decompress';
import type { FrameFault, FrameLibrary } from './decoder.js';

interface XzExports {
  memory: WebAssembly.Memory;
  create_context(): number;
  destroy_context(context: number): void;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

const loader = xzDecompress.XzReadableStream as unknown as {
  _getModuleInstance(): Promise<void>;
  _moduleInstance: WebAssembly.Instance;
};

// The 32-bit fields of a context.
const BUFFER_SIZE = 0;
const IN = 1;
const IN_POS = 2;
const OUT = 4;
const OUT_POS = 5;

// The values of `enum xz_ret`.
const XZ_OK = 0;
const XZ_STREAM_END = 1;
const XZ_MEMLIMIT_ERROR = 4;
const XZ_OPTIONS_ERROR = 6;

const FAILURES: Partial<Record<number, FrameFault>> = {
  [XZ_MEMLIMIT_ERROR]: { cause: 'needs a dictionary of over 64 MiB', isUnsupported: true },
  [XZ_OPTIONS_ERROR]: { cause: 'has a SHA-256 checksum, or a filter other than LZMA2', isUnsupported: true },
};

/** The loader leaves each new instance in the same place, so loads take turns. */
let loading: Promise<unknown> = Promise.resolve();

function instantiate(): Promise<XzExports> {
  const loaded = loading.then(async () => {
    await loader._getModuleInstance();
    return loader._moduleInstance.exports as unknown as XzExports;
  });
  loading = loaded.catch(() => undefined);
  return loaded;
}

export async function loadXz(): Promise<FrameLibrary> {
  const xz = await instantiate();
  let context = 0;
  const fields = (): Uint32Array => new Uint32Array(xz.memory.buffer, context, OUT_POS + 1);
  return {
    startFrame() {
      if (context) xz.destroy_context(context);
      context = xz.create_context();
    },
    decode(stored) {
      const input = stored.subarray(0, fields()[BUFFER_SIZE]);
      new Uint8Array(xz.memory.buffer).set(input, fields()[IN]);
      // An empty input tells it that the file has ended.
      xz.supply_input(context, input.length);
      fields()[OUT_POS] = 0;
      const status = xz.get_next_output(context);
      if (status !== XZ_OK && status !== XZ_STREAM_END) {
        return FAILURES[status] ?? { cause: 'does not decode, or fails its checksum' };
      }
      const after = fields();
      const plain = new Uint8Array(xz.memory.buffer, after[OUT], after[OUT_POS]);
      return { used: after[IN_POS]!, plain, endsFrame: status === XZ_STREAM_END };
    },
  };
}
