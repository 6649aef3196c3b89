import { copyRecords, streamWriter } from '../stream-writer.js';

export const vcfWriter = streamWriter({
  header: ({ header }) => header,
  encoder: copyRecords,
  index: { tabix: [2, 1, 2, 0] },
});
