import { createHash } from 'node:crypto';
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  type S3Client,
  UploadPartCommand,
  UploadPartCopyCommand,
} from '@aws-sdk/client-s3';
import { SeqshardError } from '../../base/errors.js';
import { GIB } from '../../base/sizes.js';
import { Draft, type DraftOptions } from '../draft.js';
import type { Piece } from '../pieces.js';
import { schemeOf } from '../urls.js';
import { type Address, addressOf, withS3 } from './client.js';
import { COPIES_IN_FLIGHT, SMALLEST_PART, USUAL_PART } from './requests.js';

const MOST_PARTS = 10_000;
const PARTS_OF_ONE_SIZE = 800;
/** Well below S3's 5 GiB, so that a large piece is copied in parallel and no copy outlasts a timeout. */
const LARGEST_COPY = GIB;
const UPLOADS_IN_FLIGHT = 3;

type SendPart = (s3: S3Client, part: Address & { UploadId: string; PartNumber: number }) => Promise<string | undefined>;

/** A bucket with Object Lock takes no bytes without their digest. */
export function withDigest(Body: Uint8Array): { Body: Uint8Array; ContentMD5: string } {
  return { Body, ContentMD5: createHash('md5').update(Body).digest('base64') };
}

export async function abortUpload(url: string, UploadId: string): Promise<void> {
  await withS3(url, (s3, at) => s3.send(new AbortMultipartUploadCommand({ ...at, UploadId })));
}

/** One PUT for a small object that is not prepared, else a multipart upload whose parts are sent or copied in parallel. */
export class S3Draft extends Draft {
  private buffered: Uint8Array[] = [];
  private bufferedSize = 0;
  private uploadId?: string;
  private readonly parts: CompletedPart[] = [];
  private readonly inFlight = new Set<Promise<void>>();
  private failure?: Error;

  constructor(
    override readonly target: string,
    private readonly options: DraftOptions = {},
  ) {
    super();
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.buffered.push(Buffer.from(bytes));
    this.bufferedSize += bytes.length;
    // Parts grow as they add up, so that 10,000 of them hold an object of unknown size, up to 1 TB.
    const { length } = this.parts;
    const partSize = length < 2 ? SMALLEST_PART : USUAL_PART * Math.ceil(length / PARTS_OF_ONE_SIZE);
    if (this.bufferedSize >= partSize) await this.sendPart();
  }

  override async copy({ url, start, end }: Piece, byReading: (piece: Piece) => Promise<void>): Promise<void> {
    // Buffered bytes must first be topped up to a whole part.
    const topUp = this.bufferedSize > 0 ? Math.max(0, SMALLEST_PART - this.bufferedSize) : 0;
    // S3 copies a range only of an object that is larger than a smallest part.
    if (schemeOf(url) !== 's3' || end - start - topUp <= SMALLEST_PART) return byReading({ url, start, end });
    await byReading({ url, start, end: start + topUp });
    if (this.bufferedSize > 0) await this.sendPart();

    const { Bucket, Key } = addressOf(url);
    const CopySource = `${Bucket}/${Key.split('/').map(encodeURIComponent).join('/')}`;
    const length = end - start - topUp;
    const copies = Math.ceil(length / LARGEST_COPY);
    const border = (index: number): number => start + topUp + Math.floor((length * index) / copies);
    for (let i = 0; i < copies; i++) {
      const CopySourceRange = `bytes=${border(i)}-${border(i + 1) - 1}`;
      await this.addPart('copy', async (s3, part) => {
        const copied = await s3.send(new UploadPartCopyCommand({ ...part, CopySource, CopySourceRange }));
        return copied.CopyPartResult?.ETag;
      });
    }
  }

  override async prepare(): Promise<void> {
    // An upload needs a part, even if the object is empty.
    if (this.bufferedSize > 0 || this.parts.length === 0) await this.sendPart();
    await this.drainTo(0);
  }

  override async commit(): Promise<void> {
    const { replaces } = this.options;
    const condition = replaces === null ? { IfNoneMatch: '*' } : { IfMatch: replaces };
    const publish = (send: (s3: S3Client, at: Address) => Promise<unknown>): Promise<unknown> =>
      withS3(this.target, send).catch((error: SeqshardError) => {
        // Where the version to replace has been deleted, S3 answers 404 and not 412.
        if (error.code !== 'input-changed' && !(replaces && error.code === 'not-found')) throw error;
        throw new SeqshardError('unavailable', 'another job wrote it at the same time.', { file: this.target });
      });
    if (this.uploadId === undefined) {
      const body = this.takeBuffered();
      return void (await publish((s3, at) => s3.send(new PutObjectCommand({ ...at, ...condition, ...body }))));
    }
    await this.prepare();
    const completion = { UploadId: this.uploadId, MultipartUpload: { Parts: this.parts }, ...condition };
    await publish((s3, at) => s3.send(new CompleteMultipartUploadCommand({ ...at, ...completion })));
  }

  override async discard(): Promise<void> {
    await Promise.all(this.inFlight);
    // The failure that led here is the one to report. A lifecycle rule clears what this misses.
    if (this.uploadId !== undefined) await abortUpload(this.target, this.uploadId).catch(() => undefined);
  }

  private takeBuffered(): { Body: Uint8Array } {
    const Body = Buffer.concat(this.buffered);
    this.buffered = [];
    this.bufferedSize = 0;
    return this.options.workFile ? { Body } : withDigest(Body);
  }

  private async sendPart(): Promise<void> {
    const body = this.takeBuffered();
    await this.addPart('upload', async (s3, part) => (await s3.send(new UploadPartCommand({ ...part, ...body }))).ETag);
  }

  private async addPart(by: 'copy' | 'upload', send: SendPart): Promise<void> {
    if (this.parts.length === MOST_PARTS) {
      throw new SeqshardError('too-large', 'the output needs more than the 10,000 parts that S3 allows.', {
        file: this.target,
      });
    }
    if (this.uploadId === undefined) {
      this.uploadId = (await withS3(this.target, (s3, at) => s3.send(new CreateMultipartUploadCommand(at)))).UploadId!;
      await this.options.onCreate?.(this.uploadId);
    }
    await this.drainTo((by === 'copy' ? COPIES_IN_FLIGHT : UPLOADS_IN_FLIGHT) - 1);
    const part = { UploadId: this.uploadId, PartNumber: this.parts.length + 1 };
    const completed: CompletedPart = { PartNumber: part.PartNumber };
    this.parts.push(completed);
    const sending = withS3(this.target, (s3, at) => send(s3, { ...at, ...part }), { patient: by === 'copy' })
      .then(
        (tag) => void (completed.ETag = tag),
        (error: Error) => void (this.failure ??= error),
      )
      .finally(() => this.inFlight.delete(sending));
    this.inFlight.add(sending);
  }

  private async drainTo(count: number): Promise<void> {
    while (this.inFlight.size > count) await Promise.race(this.inFlight);
    if (this.failure) throw this.failure;
  }
}
