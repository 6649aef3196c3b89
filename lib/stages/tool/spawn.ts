// Node joins a child by sockets, and on Linux a tool cannot open a socket as /dev/stdin or /dev/stdout.
// So there it gets named pipes.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Readable, type Writable } from 'node:stream';
import { promisify } from 'node:util';
import { KIB, MIB } from '../../base/sizes.js';
import type { Invocation } from './command.js';

const { O_NONBLOCK, O_RDONLY, O_RDWR, O_WRONLY } = constants;
const PIPE_SIZE = 64 * KIB;
const FILLING_MS = 0.1;
const NEVER = new Int32Array(new SharedArrayBuffer(4));

export interface Spawned {
  child: ChildProcess;
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
  /** A tool that opens /dev/stdin after its input is complete waits for a writer. This sends it on. */
  wake?(): void;
  release?(): void;
}

async function makePipes(parent = tmpdir()): Promise<string[] | undefined> {
  if (process.platform !== 'linux') return undefined;
  let folder: string | undefined;
  try {
    folder = mkdtempSync(path.join(parent, 'seqshard-pipes-'));
    const pipes = ['stdin', 'stdout', 'stderr'].map((name) => path.join(folder!, name));
    await promisify(execFile)('mkfifo', pipes);
    return pipes;
  } catch {
    if (folder) rmSync(folder, { recursive: true, force: true });
    return undefined;
  }
}

function openEnds(pipe: string): { read: number; write: number } {
  // Neither end opens while the other is closed.
  const both = openSync(pipe, O_RDWR);
  const ends = { read: openSync(pipe, O_RDONLY), write: openSync(pipe, O_WRONLY) };
  closeSync(both);
  return ends;
}

/**
 * Most tools write 4 KiB at a time. Waking up for each would cost a tenth of an aligner's time, so the pipe gets a
 * moment to fill. A chunk is valid until the next is asked for.
 */
function readInBulk(fd: number): Readable {
  let [buffer, other, filled] = [Buffer.allocUnsafeSlow(MIB), Buffer.allocUnsafeSlow(MIB), 0];
  function handOn(): boolean {
    const chunk = buffer.subarray(0, filled);
    [buffer, other, filled] = [other, buffer, 0];
    return chunks.push(chunk);
  }
  const onread = {
    buffer: () => buffer.subarray(filled),
    callback(length: number): boolean {
      if (length < PIPE_SIZE / 2) Atomics.wait(NEVER, 0, 0, FILLING_MS);
      return (filled += length) <= MIB - PIPE_SIZE || handOn();
    },
  };
  const options = { fd, writable: false, onread };
  const socket = new Socket(options);
  const chunks: Readable = new Readable({ read: () => void socket.resume() }).on('close', () => socket.destroy());
  socket.on('error', (error) => chunks.destroy(error));
  socket.on('end', () => {
    handOn();
    chunks.push(null);
  });
  return chunks;
}

/** The process leads a group of its own, so that all it starts can be ended with it. */
export async function spawnJoined({ words: [program, ...args], env, scratch }: Invocation): Promise<Spawned> {
  const options = { env, cwd: scratch?.written, detached: process.platform !== 'win32' };
  const pipes = await makePipes(scratch && path.dirname(scratch.temporary));
  if (!pipes) {
    const child = spawn(program!, args, options);
    return { child, stdin: child.stdin, stdout: child.stdout, stderr: child.stderr };
  }
  const [input, output, errors] = pipes.map(openEnds);
  const stdio = [input!.read, output!.write, errors!.write];
  const release = (): void => rmSync(path.dirname(pipes[0]!), { recursive: true, force: true });
  try {
    return {
      child: spawn(program!, args, { ...options, stdio }),
      stdin: new Socket({ fd: input!.write, readable: false }),
      stdout: readInBulk(output!.read),
      stderr: new Socket({ fd: errors!.read, writable: false }),
      wake() {
        try {
          closeSync(openSync(pipes[0]!, O_WRONLY | O_NONBLOCK));
        } catch {
          // Nobody reads any more.
        }
      },
      release,
    };
  } catch (error) {
    [input!.write, output!.read, errors!.read].forEach((fd) => closeSync(fd));
    release();
    throw error;
  } finally {
    stdio.forEach((fd) => closeSync(fd));
  }
}
