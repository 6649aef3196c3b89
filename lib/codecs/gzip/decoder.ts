import { crc32 } from 'node:zlib';
import type { Bytes } from '../../kernels/heap.js';
import { memory } from '../../kernels/index.js';
import { foldStretches, STREAM_START, type Stretch } from '../checksums.js';
import type { Codec, Decoder, Position } from '../codec.js';
import type { RawReader } from '../raw-reader.js';
import { gzipChecksum } from './crc.js';
import { Inflater } from './inflater.js';

export class GzipDecoder implements Decoder {
  readonly inflater: Inflater;
  private stretch: Stretch = { sum: 0, length: 0 };

  constructor(private readonly raw: RawReader) {
    this.inflater = new Inflater(raw);
  }

  get block(): number {
    return this.inflater.place.block;
  }

  get offset(): number {
    return this.inflater.place.offset;
  }

  guess(): Promise<boolean> {
    return Promise.resolve(this.block === 0);
  }

  async seek({ block }: Position): Promise<void> {
    this.raw.moveTo(0);
    this.inflater.place.block = 0;
    while (this.block < block && (await this.decode()));
  }

  async decode(out?: Bytes): Promise<boolean> {
    const { inflater, stretch } = this;
    if (!(await inflater.step())) return false;
    const { start, end, trailer } = inflater;
    out?.appendRange(start, end);
    stretch.sum = crc32(memory().subarray(start, end), stretch.sum);
    stretch.length += end - start;
    if (trailer) {
      foldStretches([STREAM_START, { ...stretch, trailer }], gzipChecksum, this.raw.source.object.url);
      this.stretch = { sum: 0, length: 0 };
    }
    return true;
  }
}

export const gzip: Codec = { open: (raw) => new GzipDecoder(raw) };
