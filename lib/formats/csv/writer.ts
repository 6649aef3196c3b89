import { copyRecords, streamWriter } from '../stream/writer.js';

export const frequenciesWriter = streamWriter({ header: ({ header }) => header, encoder: copyRecords });
