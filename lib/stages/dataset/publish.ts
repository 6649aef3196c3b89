import { SeqshardError } from '../../base/errors.js';
import { digestOf, packHeader } from '../../formats/dataset-header.js';
import { coordinatesOf } from '../../kinds/index.js';
import { append } from '../../storage/copy.js';
import { putJson, requireJson, storeFor } from '../../storage/index.js';
import { contentsOf } from '../../storage/listing.js';
import { totalSize } from '../../storage/pieces.js';
import { forEachSettled, Publication } from '../../storage/publication.js';
import { schemeOf } from '../../storage/urls.js';
import type { NewDataset } from '../outputs.js';
import { checkFolder } from '../write/check-outputs.js';
import { frameOf, targetOf } from '../write/writing.js';
import { CLAIM, MANIFEST, type Manifest } from './manifest.js';

const FILES_AT_ONCE = { local: 1, remote: 16 };

function occupied(folder: string, by: string): SeqshardError {
  const message = `the folder already holds ${by}, and a dataset never mixes two runs. Empty it, or choose another.`;
  return new SeqshardError('usage', message, { file: folder });
}

/** Refuses a folder that holds anything, or that cannot be made. */
export async function checkVacant(folder: string): Promise<void> {
  await checkFolder(folder);
  for await (const url of contentsOf(folder)) throw occupied(folder, url.slice(folder.length));
}

async function listAll(folder: string): Promise<Set<string>> {
  const urls = new Set<string>();
  for await (const url of contentsOf(folder)) urls.add(url);
  return urls;
}

/** Of the jobs that find the folder empty, one gets it. Returns what an earlier try of this one has left there. */
async function claim({ folder, run }: NewDataset): Promise<Set<string>> {
  const present = await listAll(folder);
  if (!present.has(folder + CLAIM)) {
    const [stranger] = present;
    if (stranger) throw occupied(folder, stranger.slice(folder.length));
    await putJson(folder + CLAIM, { run }, { ifAbsent: true });
  }
  if ((await requireJson<{ run: string }>(folder + CLAIM)).run !== run) throw occupied(folder, "another job's dataset");
  return present;
}

interface Publishing {
  signal?: AbortSignal;
  /** The folder for the traces of drafts. */
  traces?: string;
}

/** Prepares every file that is not present yet, and then commits them. */
async function commitFiles(
  { folder, files, contigs }: NewDataset,
  present: Set<string>,
  { signal, traces }: Publishing,
): Promise<Pick<Manifest, 'version' | 'files' | 'header'>> {
  const target = await targetOf(files[0]!.framing!.writing);
  const narrow = contigs && (await coordinatesOf(target.kind)).narrower(target.header);
  const wholeHeader = contigs && digestOf(target.header);
  const atOnce = FILES_AT_ONCE[schemeOf(folder) ? 'remote' : 'local'];
  const listed: Manifest['files'] = [];
  await using publication = new Publication(traces);
  await forEachSettled(files, atOnce, async (file, i) => {
    const { head, tail } = await frameOf(
      file,
      narrow ? { ...target, header: narrow(contigs[i]!), wholeHeader } : target,
    );
    const contents = [...head, ...file.body, ...tail];
    listed[i] = { path: file.url.slice(folder.length), size: totalSize(contents) };
    if (present.has(file.url)) return;
    const draft = await publication.open(file.url, { makesFolders: true });
    await append(draft, contents, signal);
    await draft.prepare();
  });
  await publication.commit(atOnce);
  return contigs ? { version: 2, files: listed, header: packHeader(target.header) } : { version: 1, files: listed };
}

/** It can be run again. Most readers ignore the manifest and would take half a dataset for whole, so a failure removes the files. */
export async function publishDataset(dataset: NewDataset, publishing: Publishing): Promise<void> {
  const { folder, files, partitionKey, keepsOrder } = dataset;
  const present = await claim(dataset);
  if (present.has(folder + MANIFEST)) return;
  try {
    const listed = await commitFiles(dataset, present, publishing);
    await putJson(folder + MANIFEST, { partitionKey, keepsOrder, ...listed } satisfies Manifest);
  } catch (error) {
    const left = await listAll(folder).catch(() => undefined);
    if (!left) throw error;
    // The manifest's answer was lost, or another try has finished.
    if (left.has(folder + MANIFEST)) return;
    const store = await storeFor(folder);
    await store
      .remove(files.map(({ url }) => url).filter((url) => left.has(url)))
      .then(() => store.remove([folder + CLAIM]))
      .catch(() => undefined);
    throw error;
  }
}
