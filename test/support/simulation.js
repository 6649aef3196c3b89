// Runs a synthesized state machine in simulated time: its states, retriers and catchers, under a quota of Lambdas.
import { admit, hear } from '../../lib/engines/step-functions/admission/line.js';
import { DEFAULT_LAMBDAS, priced } from '../../lib/pipeline/cost/usage.js';

const TICKS_PER_SECOND = 100;
const CHILD_STARTS_PER_SECOND = 100;
const SECONDS = { Begin: 2, Plan: 2, Reduce: 2, Gate: 0.1, 'Record fault': 0.1, 'Describe failure': 0.1 };
const THROTTLED = 'Lambda.TooManyRequestsException';

const matches = (name) => (rule) => rule.ErrorEquals.some((one) => one === name || one === 'States.ALL');

/** A process is a generator. It yields the seconds that it waits, or a function that is given a way to wake it. */
class Clock {
  tick = 0;
  due = new Map();

  after(seconds, action) {
    const tick = this.tick + Math.round(seconds * TICKS_PER_SECOND);
    if (!this.due.get(tick)?.push(action)) this.due.set(tick, [action]);
  }

  start(process, value) {
    const { done, value: wait } = process.next(value);
    if (done) return;
    if (typeof wait === 'number') this.after(wait, () => this.start(process));
    else wait((answer) => this.after(0, () => this.start(process, answer)));
  }

  run() {
    for (; this.due.size > 0; this.due.delete(this.tick++))
      for (const action of this.due.get(this.tick) ?? []) action();
  }
}

export class Account {
  clock = new Clock();
  line = { holders: {}, waiting: [] };
  queue = [];
  wakers = new Map();
  running = { all: 0, tasks: 0 };
  mostTasks = 0;
  spent = { gbSeconds: 0, getRequests: 0, putRequests: 0, transitions: 0 };
  /** The jobs' numbers, in the order in which they succeeded. */
  succeeded = [];

  constructor(definition, random, { quota, cap, tasks, taskSeconds }) {
    Object.assign(this, { definition, random, quota, cap, tasks, taskSeconds });
  }

  /** Returns the price of them all. */
  runJobs(count, withinSeconds) {
    for (let i = 0; i < count; i++) this.clock.after((i * withinSeconds) / count, () => this.clock.start(this.job(i)));
    this.clock.run();
    return priced(this.spent, DEFAULT_LAMBDAS).dollars;
  }

  *job(number) {
    const since = new Date((1000 * this.clock.tick) / TICKS_PER_SECOND).toISOString();
    const job = { execution: `job-${number}`, since, left: this.tasks, stalls: 0, state: {} };
    if (yield* this.execute(this.definition, job)) this.succeeded.push(number);
    this.send({ type: 'ended', execution: job.execution });
  }

  *execute({ StartAt, States }, job) {
    this.spent.transitions += 2;
    for (let name = StartAt; name;) {
      const state = States[name];
      const error = yield* this.retrying(name, state, job);
      if (state.Type === 'Fail') return false;
      if (state.Type === 'Choice') name = this.choose(state, job.state);
      else name = error ? state.Catch?.find(matches(error))?.Next : state.Next;
      if (error && !name) return false;
    }
    return true;
  }

  choose({ Choices, Default }, state) {
    const holds = ({ Variable, IsPresent, NumericGreaterThan }) => {
      const value = state[Variable.slice(2)];
      return IsPresent ? value !== undefined : value > NumericGreaterThan;
    };
    return Choices.find(holds)?.Next ?? Default;
  }

  /** Each attempt is billed as a transition. */
  *retrying(name, state, job) {
    for (let attempts; ;) {
      this.spent.transitions++;
      const error = yield* this.attempt(name, state, job);
      const rule = error && state.Retry?.find(matches(error));
      if (!rule) return error;
      const { MaxAttempts = 3, IntervalSeconds = 1, BackoffRate = 2, MaxDelaySeconds = Infinity } = rule;
      const made = (attempts ??= new Map()).get(rule) ?? 0;
      if (made >= MaxAttempts) return error;
      attempts.set(rule, made + 1);
      const pause = Math.min(MaxDelaySeconds, IntervalSeconds * BackoffRate ** made);
      yield rule.JitterStrategy === 'FULL' ? (pause * this.random.below(1000)) / 1000 : pause;
    }
  }

  *attempt(name, state, job) {
    const type = state.Parameters?.MessageBody?.type;
    if (type === 'ask') return yield* this.ask(state, job);
    if (type) return this.send({ type, execution: job.execution });
    if (state.Type === 'Map') return yield* this.round(state, job);
    if (name === 'Run task') return yield* this.task(job);
    if (!(name in SECONDS)) return undefined;
    if (yield* this.lambda(SECONDS[name])) return THROTTLED;
    if (name === 'Reduce') job.state = { summary: {} };
    if (name !== 'Begin' && name !== 'Plan') return undefined;
    job.stalls = job.left === job.state.taskCount ? job.stalls + 1 : 0;
    job.state = { taskCount: job.left, concurrency: DEFAULT_LAMBDAS.concurrency };
    return job.stalls > 3 ? 'SeqshardError' : undefined;
  }

  *lambda(seconds) {
    if (this.running.all >= this.quota) return THROTTLED;
    this.running.all++;
    yield seconds;
    this.running.all--;
    this.spent.gbSeconds += (seconds * DEFAULT_LAMBDAS.mebibytes) / 1024;
  }

  *task(job) {
    if (this.running.all >= this.quota) return THROTTLED;
    this.mostTasks = Math.max(this.mostTasks, ++this.running.tasks);
    yield* this.lambda((this.taskSeconds * (75 + this.random.below(51))) / 100);
    this.running.tasks--;
    job.left--;
  }

  *round({ MaxConcurrencyPath, ItemProcessor }, job) {
    let unstarted = job.state.taskCount;
    const lanes = Math.min(unstarted, job.state[MaxConcurrencyPath.slice(2)]);
    let busy = lanes;
    const lane = function* (number, wake) {
      yield number / CHILD_STARTS_PER_SECOND;
      for (; unstarted-- > 0; this.spent.transitions++) yield* this.execute(ItemProcessor, job);
      if (--busy === 0) wake();
    }.bind(this);
    yield (wake) => Array.from({ length: lanes }, (_, number) => this.clock.start(lane(number, wake)));
  }

  *ask({ TimeoutSeconds, ResultPath }, { execution, since, state }) {
    const token = `${execution} ${this.clock.tick}`;
    const places = yield (wake) => {
      this.wakers.set(token, wake);
      this.clock.after(TimeoutSeconds, () => this.answer(token));
      this.send({ type: 'ask', execution, since, tasks: state.taskCount, concurrency: state.concurrency, token });
    };
    state[ResultPath.slice(2)] = places;
    return places ? undefined : 'States.Timeout';
  }

  answer(token, places) {
    this.wakers.get(token)?.(places);
    this.wakers.delete(token);
  }

  send(message) {
    if (this.queue.push(message) === 1) this.clock.start(this.gate());
  }

  /** A Lambda like any other, and so throttled too. It takes ten messages at a time. */
  *gate() {
    while (this.queue.length > 0) {
      while (yield* this.lambda(SECONDS.Gate)) yield 1;
      for (const message of this.queue.splice(0, 10)) hear(this.line, message);
      admit(this.line, this.cap, 0);
      for (const { token, places } of Object.values(this.line.holders)) this.answer(token, places);
      this.spent.getRequests++;
      this.spent.putRequests += 2;
    }
  }
}
