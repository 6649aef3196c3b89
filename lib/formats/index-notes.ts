// Notes for an index whose reader gives outlines that are lists of plain items.
import { ByteList } from '../base/byte-list.js';
import type { Indexer, Outlined } from './format.js';

/** A line of JSON for each batch. */
export const jsonNotes: Indexer['open'] = async () => {
  const lines = new ByteList();
  return {
    write: (batch) => void lines.append(Buffer.from(`${JSON.stringify((batch as Outlined<unknown[]>).outline)}\n`)),
    notes: () => lines.joined(),
  };
};

export async function* notedItems<Item>(notes: AsyncIterable<Buffer>): AsyncGenerator<Item> {
  for await (const lines of notes)
    for (let at = 0, end; at < lines.length; at = end) {
      end = lines.indexOf('\n', at) + 1;
      yield* JSON.parse(lines.toString('utf8', at, end)) as Item[];
    }
}
