import { grouped } from '../base/numbers.js';
import type { Estimate } from '../pipeline/cost/estimate.js';
import { dollarText } from '../pipeline/cost/usage.js';

export function durationText(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function estimateText({ splits, bytes, seconds, coreSeconds, usage, surcharges }: Estimate): string {
  const { retrieval, transfer, nat } = surcharges;
  return [
    `splits  ${grouped(splits)}`,
    `bytes   ${grouped(bytes)}`,
    `time    about ${durationText(seconds)} on Lambda, or ${durationText(coreSeconds)} on one core`,
    `cost    about ${dollarText(usage.dollars)} on Lambda, at the us-east-1 prices of ${usage.pricesAsOf}`,
    ...(retrieval ? [`        of which ${dollarText(retrieval)} for retrieval from the inputs' storage class`] : []),
    ...(transfer ? [`        of which ${dollarText(transfer)} for transfer from another region`] : []),
    ...(nat
      ? [`warning unless the stack's VPC has an endpoint for S3, its NAT gateway adds about ${dollarText(nat)}`]
      : []),
    '',
  ].join('\n');
}
