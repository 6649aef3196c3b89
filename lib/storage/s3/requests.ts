/** The requests that this thread has sent to S3, retries included, by the price class. Deleting is free. */
export const requestCounts = { get: 0, put: 0 };

export function countRequest(command = ''): void {
  if (/^(Get|Head)/.test(command)) requestCounts.get++;
  else if (!/^(Delete|Abort)/.test(command)) requestCounts.put++;
}
