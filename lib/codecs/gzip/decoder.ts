import type { Bytes } from '../../kernels/arena.js';
import { crc32 } from '../../kernels/crc32.js';
import { foldStretches, STREAM_START, type Stretch } from '../checksums.js';
import type { Codec, Decoder, Decoding } from '../codec.js';
import { type Checkpoint, comparePositions, type Position } from '../position.js';
import type { RawReader } from '../raw-reader.js';
import { gzipChecksum } from './crc.js';
import { Inflater } from './inflater.js';

/** Starts at a member's header, or at a checkpoint. Its checksums are cut at the checkpoints, where other decoders start. */
export class GzipDecoder implements Decoder {
  readonly inflater: Inflater;
  private readonly places: readonly Checkpoint[];
  private nextPlace = 0;
  /** Those that have ended since the last checkpoint, and the one that has not. */
  private stretches: Stretch[] = [STREAM_START];
  private open: Stretch = { sum: 0, length: 0 };

  constructor(
    private readonly raw: RawReader,
    private readonly decoding: Decoding = {},
  ) {
    this.inflater = new Inflater(raw, 1, decoding.warn);
    this.places = decoding.checkpoints?.places ?? [];
  }

  get block(): number {
    return this.inflater.place.block;
  }

  get offset(): number {
    return this.inflater.place.offset;
  }

  async guess(end: number): Promise<boolean> {
    if (this.block === 0) return true;
    const index = this.places.findIndex(({ block, symbol }) => block >= this.block && block < end && !symbol);
    if (index >= 0) await this.enter(index);
    return index >= 0;
  }

  async seek(position: Position): Promise<void> {
    if (position.block === this.raw.source.object.size) return;
    // The byte before the position is decoded too, since text is placed by it.
    const wanted = { ...position, offset: Math.max(0, position.offset - 1) };
    await this.enter(this.places.findLastIndex((place) => comparePositions(place, wanted) <= 0));
    while (this.block < position.block && (await this.decode()));
  }

  async decode(out?: Bytes): Promise<boolean> {
    const { inflater, places } = this;
    const { block, offset } = inflater.place;
    if (!(await inflater.step())) return false;
    const { start, end, trailer } = inflater;
    out?.appendRange(start, end);

    let summed = start;
    for (let place = places[this.nextPlace]; place?.block === block; place = places[++this.nextPlace]) {
      const at = start + place.offset - offset;
      if (at > end) break;
      this.sum(summed, at);
      this.report(place);
      summed = at;
    }
    this.sum(summed, end);
    if (trailer) this.close(trailer);
    if (this.block === this.raw.source.object.size) this.report(inflater.place);
    return true;
  }

  /** -1 stands for the file's start. */
  private async enter(index: number): Promise<void> {
    this.nextPlace = index + 1;
    if (index < 0) return this.inflater.rewind();
    const { readHistory } = await import('./checkpoints.js');
    await this.inflater.resume(this.places[index]!, await readHistory(this.decoding.checkpoints!, index));
    this.stretches = [];
  }

  private sum(start: number, end: number): void {
    this.open.sum = crc32(start, end, this.open.sum);
    this.open.length += end - start;
  }

  private close(trailer?: Stretch['trailer']): void {
    const stretches = [...this.stretches, { ...this.open, trailer }];
    this.stretches = foldStretches(stretches, gzipChecksum, this.raw.source.object.url);
    this.open = { sum: 0, length: 0 };
  }

  private report(upTo: Position): void {
    this.close();
    this.decoding.sums?.add(upTo, this.stretches);
    this.stretches = [];
  }
}

export const gzip: Codec = {
  checksum: gzipChecksum,
  needsCheckpoints: true,
  obeys: ['gzipIndex'],
  open: (raw, _block, options) => new GzipDecoder(raw, options),
};
