import { TABIX_PRESETS } from '../../genome/indexes/columns.js';
import { copyRecords, streamWriter } from '../stream/writer.js';

export const vcfWriter = streamWriter({
  header: ({ header }) => header,
  encoder: copyRecords,
  index: { tabix: TABIX_PRESETS.vcf },
});
