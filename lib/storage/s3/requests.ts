// How large the requests to S3 are, and how many were sent. The cost model reads this without loading the SDK.
import { MIB } from '../../base/sizes.js';

/** With shorter ranges, the Lambdas that read one object would outrun S3's 5,500 GETs a second. */
export const RANGE_SIZE = 8 * MIB;
export const SMALLEST_PART = 5 * MIB;
/** With smaller parts, the requests would be the dearest item of a conversion. */
export const USUAL_PART = 16 * MIB;
export const COPIES_IN_FLIGHT = 128;

/** The requests that this thread has sent to S3, retries included, by the price class. Deleting is free. */
export const requestCounts = { get: 0, put: 0 };

export function countRequest(command = ''): void {
  if (/^(Get|Head)/.test(command)) requestCounts.get++;
  else if (!/^(Delete|Abort)/.test(command)) requestCounts.put++;
}
