// Refusing, before any work is done, outputs that cannot be written or would destroy an input.
import { existsSync, fstatSync } from 'node:fs';
import { dirname } from 'node:path';
import { isNew } from '../../base/collections.js';
import { SeqshardError } from '../../base/errors.js';
import { identityOf, storeFor } from '../../storage/index.js';
import { isFolder } from '../../storage/listing.js';
import { schemeOf, STDOUT } from '../../storage/urls.js';

/** Refuses a folder that cannot be made, or written in. */
export async function checkFolder(folder: string): Promise<void> {
  let firstNew = `${folder}.seqshard`;
  if (schemeOf(folder) === undefined) {
    while (!existsSync(dirname(firstNew))) firstNew = dirname(firstNew);
    const parent = dirname(firstNew);
    if (!isFolder(parent)) throw new SeqshardError('usage', 'this is a file, not a folder.', { file: parent });
  }
  await (await storeFor(folder)).checkWritable(firstNew);
}

/** The outputs must also differ from each other. */
export async function checkOutputs(urls: readonly string[], inputs: readonly string[]): Promise<void> {
  if (urls.length === 0) return;
  const seen = new Set<string>();
  for (const url of urls) {
    const refusal = (message: string): SeqshardError => new SeqshardError('usage', message, { file: url });
    if (url.endsWith('/')) throw refusal('this is a folder, not a file. Only convert writes a dataset.');
    await (await storeFor(url)).checkWritable(url);
    // The shell may have sent stdout to an input, as in `>> reads.bam`.
    const name = url === STDOUT && fstatSync(1).isFile() ? '/dev/stdout' : url;
    const store = await storeFor(name);
    const identity = store.identity(name);
    for (const input of inputs)
      if ((await storeFor(input)) === store && (await identityOf(input)) === identity)
        throw refusal('the output would overwrite its own input. Choose another name.');
    if (!isNew(seen, identity)) throw refusal('two outputs would be the same file. Choose another name.');
  }
}
