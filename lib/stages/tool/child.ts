import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { finished } from 'node:stream/promises';
import { messageOf, SeqshardError, ToolKilled } from '../../base/errors.js';
import type { PartFile } from '../../storage/part-file.js';
import type { Invocation } from './command.js';
import { onDisk } from './disk.js';
import { type Spawned, spawnJoined } from './spawn.js';

const STDERR_TAIL = 1500;
const WATCH_MS = 50;
/** Something that the command left running may hold stderr open for good. */
const LAST_WORDS_MS = 500;
/** A shell whose command was ended by a signal exits with 128 plus its number. */
const SIGNAL_STATUSES = { least: 129, most: 159 };
const NOT_FOUND = 'was not found, and so did not run';
const OUT_OF_TIME = 'ran out of the time that a Lambda has';

export interface Surroundings {
  /** Completes "the command … on": a split or a region. */
  place: string;
  stdout: PartFile;
  /** A file to append all of its stderr to. */
  stderr?: string;
  /** When it must be ended whatever its timeout, in milliseconds since the epoch. */
  cutoff?: number;
  /** Throws once the job is stopped. */
  overdue(): Promise<unknown>;
}

/** One run of the command. Its stdout goes to a part, and of its stderr only the end is held. */
export class Child {
  /** Whether it is known to have left some of its input unread. */
  leftInput = false;
  private tail = Buffer.alloc(0);
  /** Why it was stopped: a fault of its own as text, or else an error of ours. */
  private failure?: string | Error;
  private isOver = false;
  private wasKilled = false;
  private readonly over: Promise<void>;

  private constructor(
    private readonly spawned: Spawned,
    private readonly invocation: Invocation,
    private readonly surroundings: Surroundings,
  ) {
    spawned.stdin.on('error', () => (this.leftInput = true));
    spawned.stderr.on('data', (chunk: Buffer) => this.hear(chunk));
    this.over = this.attend();
  }

  static async start(invocation: Invocation, surroundings: Surroundings): Promise<Child> {
    const spawned = await spawnJoined(invocation).catch((error: unknown) => {
      throw new SeqshardError('tool', `the command ${invocation.words[0]} cannot be started (${messageOf(error)}).`);
    });
    return new Child(spawned, invocation, surroundings);
  }

  /** Settles once the command has taken the bytes, or can take no more. */
  async write(bytes: Uint8Array): Promise<void> {
    const { stdin } = this.spawned;
    if (stdin.destroyed) this.leftInput ||= bytes.length > 0;
    else await new Promise((settle) => stdin.write(bytes, settle));
    if (this.failure) await this.finish();
  }

  /** Ends its input, and waits for it. It throws unless the command succeeded. */
  async finish(): Promise<void> {
    this.spawned.stdin.destroy();
    await this.over;
    if (this.failure) throw typeof this.failure === 'string' ? this.explain(this.failure) : this.failure;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.stop('was stopped');
    await this.over;
  }

  private hear(chunk: Buffer): void {
    this.tail = Buffer.concat([this.tail, chunk]).subarray(-STDERR_TAIL);
    const { stderr } = this.surroundings;
    if (stderr === undefined) return;
    onDisk("the command's stderr cannot be kept", () => appendFileSync(stderr, chunk)).catch((error: Error) => {
      this.stop(error);
      this.failure ??= error;
    });
  }

  private async attend(): Promise<void> {
    const { child, stdin, stderr, wake, release } = this.spawned;
    const { timeout = Infinity } = this.invocation;
    const { cutoff = Infinity } = this.surroundings;
    const deadline = performance.now() + 1000 * timeout;
    const watch = setInterval(() => {
      if (performance.now() > deadline) this.stop(`ran past the --timeout of ${timeout} s`);
      if (Date.now() > cutoff) this.stop(OUT_OF_TIME);
      if (stdin.destroyed) wake?.();
      this.surroundings.overdue().catch((error: Error) => this.stop(error));
    }, WATCH_MS);
    const exit = once(child, 'exit').then(
      ([status, signal]) => this.judge(status as number, signal as string | null),
      (error: NodeJS.ErrnoException) =>
        this.stop(error.code === 'ENOENT' ? NOT_FOUND : `cannot be started (${error.code})`),
    );
    await Promise.all([exit, this.store().catch((error: Error) => this.stop(error))]);
    clearInterval(watch);
    this.isOver = true;
    stdin.destroy();
    if (this.failure || this.surroundings.stderr)
      await finished(stderr, { signal: AbortSignal.timeout(LAST_WORDS_MS) }).catch(() => undefined);
    stderr.destroy();
    release?.();
  }

  private judge(status: number, signal: string | null): void {
    // After a failure, the signal is our own.
    if (status === 0 || this.failure) return;
    this.wasKilled = signal !== null || (status >= SIGNAL_STATUSES.least && status <= SIGNAL_STATUSES.most);
    this.stop(signal ? `was ended by ${signal}` : `exited with status ${status}`);
  }

  private async store(): Promise<void> {
    for await (const chunk of this.spawned.stdout) await this.surroundings.stdout.write(chunk as Buffer);
  }

  private stop(failure: string | Error): void {
    if (this.failure || this.isOver) return;
    this.failure = failure;
    const { child, stdin, stdout } = this.spawned;
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The group is gone, or the system has none.
      child.kill('SIGKILL');
    }
    stdin.destroy();
    stdout.destroy();
  }

  private explain(fault: string): SeqshardError {
    const lines = this.tail.toString().match(/\S(.*\S)?/g);
    const program = this.invocation.words[0]!;
    const said = lines ? ` Its stderr ends: ${lines.join(' | ')}` : '';
    const hint = fault === NOT_FOUND && program.includes(' ') ? ' No shell splits it: give each word by itself.' : '';
    const remedy = fault === OUT_OF_TIME ? ' Lower --split-size, so that each command gets less.' : '';
    const Failure = this.wasKilled ? ToolKilled : SeqshardError;
    return new Failure('tool', `the command ${program} ${fault} on ${this.surroundings.place}.${remedy}${said}${hint}`);
  }
}
