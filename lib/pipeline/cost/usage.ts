// What a job uses of AWS, and its price.

/** List prices of us-east-1, in dollars. */
const PRICES = {
  asOf: '2026-12-25',
  gbSecond: { arm64: 0.0000133334, x86_64: 0.0000166667 },
  transition: 0.000025,
  get: 0.0004 / 1000,
  put: 0.005 / 1000,
};

/** The same for each GB that is read: from a storage class, from another region, and through a NAT gateway. */
export const GB_PRICES = {
  retrieval: { STANDARD_IA: 0.01, ONEZONE_IA: 0.01, GLACIER_IR: 0.03 } as Partial<Record<string, number>>,
  transfer: 0.02,
  nat: 0.045,
};

/**
 * What each call adds to the state machine's bill, which counts an execution's start and end too. A task is an
 * iteration and a child execution, a plan comes with its Map, a Choice and two messages to the gate,
 * and reduce stands for the rest.
 */
export const TRANSITIONS = { task: 4, plan: 5, reduce: 4 };

/** A running task looks this often, with a GET, whether its execution has been stopped. */
export const STOP_CHECK_SECONDS = 3;

/** The Lambdas of a stack. */
export interface Lambdas {
  concurrency: number;
  mebibytes: number;
  architecture: keyof typeof PRICES.gbSecond;
  /** Set where they are in a VPC that is not known to reach S3 without a NAT gateway. */
  mayUseNat?: boolean;
}

/** This much memory buys one whole core. */
export const CORE_MEBIBYTES = 1769;
/** Two such jobs fit under the cap of an account with the usual 1,000 Lambdas. More tasks would add cost, and little speed. */
export const DEFAULT_LAMBDAS: Lambdas = { concurrency: 400, mebibytes: CORE_MEBIBYTES, architecture: 'arm64' };

export interface Spent {
  gbSeconds: number;
  /** To S3: GET and HEAD. */
  getRequests: number;
  /** To S3: PUT, COPY, POST and LIST. */
  putRequests: number;
  transitions: number;
}

export interface Usage extends Spent {
  dollars: number;
  /** The date of the prices. */
  pricesAsOf: string;
}

export function sumOf(all: readonly (Spent | undefined)[]): Spent {
  const sum = (name: keyof Spent): number => all.reduce((total, spent) => total + (spent?.[name] ?? 0), 0);
  return {
    gbSeconds: sum('gbSeconds'),
    getRequests: sum('getRequests'),
    putRequests: sum('putRequests'),
    transitions: sum('transitions'),
  };
}

export function priced(spent: Spent, { architecture }: Lambdas): Usage {
  const dollars =
    spent.gbSeconds * PRICES.gbSecond[architecture] +
    spent.getRequests * PRICES.get +
    spent.putRequests * PRICES.put +
    spent.transitions * PRICES.transition;
  const gbSeconds = Number(spent.gbSeconds.toFixed(3));
  return { ...spent, gbSeconds, dollars: Number(dollars.toFixed(6)), pricesAsOf: PRICES.asOf };
}

/** In cents, or with two digits where that would show too little. */
export function dollarText(dollars: number): string {
  return `$${dollars >= 0.1 ? dollars.toFixed(2) : Number(dollars.toPrecision(2))}`;
}
