// The reference decoder, as zstddec builds it for WebAssembly. We call it directly: the package's own generator cannot
// wait for input, and does not look at error codes. Hence the package's version is pinned.
import { ZSTDDecoder } from 'zstddec/stream';
import { KIB } from '../../base/sizes.js';
import type { FrameFault, FrameLibrary } from './decoder.js';

interface ZstdExports {
  memory: WebAssembly.Memory;
  malloc(size: number): number;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** The most that one block of a frame holds. */
const BUFFER_SIZE = 128 * KIB;
/** ZSTD_inBuffer and ZSTD_outBuffer are three 32-bit fields each: an address, a size, and how much of it is done. */
const STRUCT_SIZE = 12;
const DONE = 2;

// The values of `ZSTD_ErrorCode`, which calls return negated.
const WINDOW_TOO_LARGE = 16;
const CHECKSUM_WRONG = 22;
const DICTIONARY_WRONG = 32;

const FAILURES: Partial<Record<number, FrameFault>> = {
  [WINDOW_TOO_LARGE]: { cause: 'needs a window of over 128 MiB (--long)', isUnsupported: true },
  [CHECKSUM_WRONG]: { cause: 'fails its checksum' },
  [DICTIONARY_WRONG]: { cause: 'needs the dictionary that it was made with (-D)', isUnsupported: true },
};

const compiled = new Promise<WebAssembly.Module>((resolve, reject) => {
  const loader = new ZSTDDecoder();
  loader._init = ({ module }) => resolve(module);
  loader.init().catch(reject);
});

export async function loadZstd(): Promise<FrameLibrary> {
  const imports = { env: { emscripten_notify_memory_growth: () => undefined } };
  const zstd = new WebAssembly.Instance(await compiled, imports).exports as unknown as ZstdExports;
  const [input, output] = [zstd.malloc(STRUCT_SIZE), zstd.malloc(STRUCT_SIZE)];
  const [inBuffer, outBuffer] = [zstd.malloc(BUFFER_SIZE), zstd.malloc(BUFFER_SIZE)];
  const fields = (struct: number): Uint32Array => new Uint32Array(zstd.memory.buffer, struct, STRUCT_SIZE / 4);
  let context = 0;
  return {
    startFrame() {
      zstd.ZSTD_freeDCtx(context);
      context = zstd.ZSTD_createDCtx();
    },
    decode(stored) {
      const some = stored.subarray(0, BUFFER_SIZE);
      new Uint8Array(zstd.memory.buffer).set(some, inBuffer);
      fields(input).set([inBuffer, some.length, 0]);
      fields(output).set([outBuffer, BUFFER_SIZE, 0]);
      const status = zstd.ZSTD_decompressStream(context, output, input);
      if (status < 0) return FAILURES[-status] ?? { cause: 'does not decode' };
      const plain = new Uint8Array(zstd.memory.buffer, outBuffer, fields(output)[DONE]);
      return { used: fields(input)[DONE]!, plain, endsFrame: status === 0 };
    },
  };
}
