import { copyRecords, streamWriter } from '../stream-writer.js';

export const vcfWriter = streamWriter({ header: ({ header }) => header, encoder: copyRecords });
