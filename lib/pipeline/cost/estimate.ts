// A model of a job on Lambda. docs/cost.md explains it.
import { sum } from '../../base/collections.js';
import { GIB } from '../../base/sizes.js';
import { codecNamed } from '../../codecs/index.js';
import { GZIP_SUFFIX } from '../../formats/stream/writer.js';
import { entryOf, type OperationName } from '../../operations/index.js';
import type { Arrangement } from '../../stages/arrange/options.js';
import { splitSizeOf } from '../../stages/read/splits.js';
import { type SurveyName, surveysOf } from '../../stages/read/traits.js';
import type { Effort, Load } from '../../stages/rounds.js';
import { formatByName } from '../../stages/write/writing.js';
import { COPIES_IN_FLIGHT, RANGE_SIZE, SMALLEST_PART, USUAL_PART } from '../../storage/s3/requests.js';
import { MOST_TASKS } from '../ledger.js';
import { splitsPerTask } from '../saved-rounds.js';
import { DEFLATING, RATES } from './rates.js';
import { isShuffled, type Pass, shuffleRounds } from './shuffle.js';
import {
  CORE_MEBIBYTES,
  GB_PRICES,
  type Lambdas,
  priced,
  type Spent,
  STOP_CHECK_SECONDS,
  sumOf,
  TRANSITIONS,
  type Usage,
} from './usage.js';

const MB = 1e6;
/** Of one Lambda, and of one copy within S3. */
const NETWORK_RATE = 75 * MB;
const TASK_STARTS_PER_SECOND = 100;
/** What a call takes whatever its bytes. A task's requests include those of plan and reduce about it. */
const FIXED = {
  task: { seconds: 0.5, gets: 13, puts: 3 },
  plan: { seconds: 2, gets: 10, puts: 8 },
  reduce: { seconds: 2, gets: 6, puts: 5 },
};
const MULTIPART_PUTS = 5;

/** Dollars that are charged by the GB. */
interface Surcharges {
  /** For a storage class with a fee. It is part of the price. */
  retrieval: number;
  /** For inputs in another region. It is part of the price. */
  transfer: number;
  /** What a NAT gateway would add to the price, where the stack may use one. */
  nat: number;
}

export interface Estimate {
  splits: number;
  /** Stored bytes of input. */
  bytes: number;
  /** From start to end, on Lambda. */
  seconds: number;
  /** The same work on one core, which needs no survey. */
  coreSeconds: number;
  usage: Usage;
  surcharges: Surcharges;
}

interface Priceable extends Arrangement {
  operation: OperationName;
  output?: string;
  format?: string;
  splitSize?: number;
  workers?: number;
  mate?: unknown;
}

/** `slowness` is that of the output's format. */
function passOver({ format, codec, bytes }: Load, effort: Effort = { readings: 1 }, slowness = 1): Pass {
  const { read, convert, output } = RATES[format as keyof typeof RATES] ?? RATES[codec];
  if ('readings' in effort) return { bytes, coreSeconds: (bytes * effort.readings) / (read * MB), written: 0 };
  const converted = bytes * effort.conversions;
  return { bytes, coreSeconds: (converted * slowness) / (convert * MB), written: converted * output };
}

function slownessOf({ output = '', format = formatByName(output) }: Priceable): number {
  return ['bam', 'bcf', 'cram'].includes(format ?? '') || GZIP_SUFFIX.test(output) ? DEFLATING : 1;
}

/** The inputs of each round that reads them once more, before the job's own. */
function surveyedLoads(loads: readonly Load[], splitSize: number): Load[][] {
  // Pairs are numbered even where they are not cut.
  const needs = (load: Load): SurveyName[] =>
    surveysOf(load).filter((name) => load.bytes > splitSize || name === 'pairs');
  return [...new Set(loads.flatMap(needs))].map((name) => loads.filter((load) => needs(load).includes(name)));
}

function calls(kind: keyof typeof FIXED, count: number, { mebibytes }: Lambdas, seconds = 0): Spent {
  return {
    gbSeconds: ((count * FIXED[kind].seconds + seconds) * mebibytes) / 1024,
    getRequests: count * FIXED[kind].gets,
    putRequests: count * FIXED[kind].puts,
    transitions: count * TRANSITIONS[kind],
  };
}

function roundOf(passes: readonly Pass[], splits: number, lambdas: Lambdas): { seconds: number; spent: Spent } {
  const bytes = sum(passes, (pass) => pass.bytes);
  const tasks = Math.ceil(splits / Math.max(Math.ceil(splits / MOST_TASKS), splitsPerTask(splits, bytes)));
  const core = Math.min(1, lambdas.mebibytes / CORE_MEBIBYTES);
  const busy = sum(passes, (pass) =>
    Math.max(pass.coreSeconds / core, Math.max(pass.bytes, pass.written) / NETWORK_RATE),
  );
  const written = sum(passes, (pass) => pass.written);
  const spent = sumOf([calls('task', tasks, lambdas, busy), calls('plan', 1, lambdas)]);
  spent.getRequests += Math.floor(bytes / RANGE_SIZE) + Math.floor(busy / STOP_CHECK_SECONDS);
  if (written / tasks > SMALLEST_PART) spent.putRequests += Math.floor(written / USUAL_PART) + tasks * MULTIPART_PUTS;

  const each = FIXED.task.seconds + busy / tasks;
  const byStarts = tasks / TASK_STARTS_PER_SECOND + each;
  const byTurns = Math.ceil(tasks / lambdas.concurrency) * each;
  return { seconds: FIXED.plan.seconds + Math.max(byStarts, byTurns), spent };
}

/** `reads` has an input once for each time that it is read. `workFileBytes` are written or read. */
function surchargesOf(reads: readonly Load[], workFileBytes: number, { mayUseNat }: Lambdas): Surcharges {
  const price = (perGb: (load: Load) => number): number => sum(reads, (load) => (load.bytes / GIB) * perGb(load));
  return {
    retrieval: price(({ storageClass = '' }) => GB_PRICES.retrieval[storageClass] ?? 0),
    transfer: price(({ isInOtherRegion }) => (isInOtherRegion ? GB_PRICES.transfer : 0)),
    nat: mayUseNat ? price(() => GB_PRICES.nat) + (workFileBytes / GIB) * GB_PRICES.nat : 0,
  };
}

function withSurcharges(
  spent: Spent,
  surcharges: Surcharges,
  lambdas: Lambdas,
): Pick<Estimate, 'usage' | 'surcharges'> {
  const usage = priced(spent, lambdas);
  const dollars = Number((usage.dollars + surcharges.retrieval + surcharges.transfer).toFixed(6));
  return { usage: { ...usage, dollars }, surcharges };
}

/** Of work that is done one after the other. */
export function totalOf(estimates: readonly Estimate[], lambdas: Lambdas): Estimate {
  const total = (name: keyof Surcharges): number => sum(estimates, ({ surcharges }) => surcharges[name]);
  const surcharges = { retrieval: total('retrieval'), transfer: total('transfer'), nat: total('nat') };
  return {
    splits: sum(estimates, ({ splits }) => splits),
    bytes: sum(estimates, ({ bytes }) => bytes),
    seconds: sum(estimates, ({ seconds }) => seconds),
    coreSeconds: sum(estimates, ({ coreSeconds }) => coreSeconds),
    ...withSurcharges(sumOf(estimates.map(({ usage }) => usage)), surcharges, lambdas),
  };
}

export function estimate(job: Priceable, loads: readonly Load[], stack: Lambdas): Estimate {
  const lambdas = { ...stack, concurrency: Math.min(stack.concurrency, job.workers ?? Infinity) };
  const { effort, cutting } = entryOf(job.operation);
  const bytes = sum(loads, (load) => load.bytes);
  const splitSize = splitSizeOf({ ...job, cutting }, bytes, { workers: lambdas.concurrency, remote: true });
  const splitsOf = (inputs: readonly Load[]): number =>
    sum(inputs, (load) => (codecNamed(load.codec).isOneSplit ? 1 : Math.ceil(load.bytes / splitSize)));
  const splits = splitsOf(job.mate ? loads.slice(0, loads.length / 2) : loads);
  const own = loads.map((load) => passOver(load, effort, slownessOf(job)));
  const surveyed = surveyedLoads(loads, splitSize);
  const rounds = surveyed
    .filter((inputs) => splitsOf(inputs) > 0)
    .map((inputs) =>
      roundOf(
        inputs.map((load) => passOver(load)),
        splitsOf(inputs),
        lambdas,
      ),
    );
  const passes = { reading: loads.map((load) => passOver(load)), converting: own };
  const shuffles = splits > 0 && isShuffled(job, loads);
  const shuffle = shuffles ? shuffleRounds(job, loads, passes, { splits, workers: lambdas.concurrency }) : [];
  // What a command prints is stored before it is shuffled, and other records are shuffled as they are read.
  const ownRounds = splits > 0 && (!shuffles || job.operation === 'pipe') ? [own] : [];
  for (const all of ownRounds) rounds.push(roundOf(all, splits, lambdas));
  for (const round of shuffle) {
    rounds.push(roundOf([round.pass], round.splits, lambdas));
    rounds.at(-1)!.spent.getRequests += round.getRequests;
  }
  const work = [...ownRounds.flat(), ...shuffle.map(({ pass }) => pass)];

  const copying = sum(own, ({ written }) => written) / NETWORK_RATE / Math.min(COPIES_IN_FLIGHT, splits || 1);
  const ends = [calls('plan', 1, lambdas), calls('reduce', 1, lambdas, copying)];
  const workFileBytes = sum(work, ({ bytes, written }) => bytes + written) - bytes;
  const surcharges = surchargesOf([...surveyed.flat(), ...loads], workFileBytes, lambdas);
  return {
    splits,
    bytes,
    seconds: Math.ceil(FIXED.plan.seconds + sum(rounds, ({ seconds }) => seconds) + FIXED.reduce.seconds + copying),
    coreSeconds: Math.ceil(sum(work, ({ coreSeconds }) => coreSeconds)),
    ...withSurcharges(sumOf([...ends, ...rounds.map(({ spent }) => spent)]), surcharges, lambdas),
  };
}
