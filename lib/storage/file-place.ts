// What the name of a local output stands for.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { SeqshardError } from '../base/errors.js';

/** As the real path of its folder spells it: /dev/fd/3 on macOS, and /proc/PID/fd/3 on Linux. */
const DESCRIPTOR = /^\/(?:dev|proc\/(\d+)(?:\/task\/\d+)?)\/fd\/(\d+)$/;

export type FilePlace =
  /** A regular file, or none yet. `old` describes the one that is there. */
  | { kind: 'file'; target: string; old?: fs.Stats }
  /** A device, a named pipe, or a descriptor of another process. */
  | { kind: 'device'; target: string }
  /** A descriptor of this process. Opening its name anew would lose its offset, and fail for a socket. */
  | { kind: 'descriptor'; fd: number };

/** Follows links one by one, because the last may lead to no file yet, and any may be a descriptor. */
export function placeOf(url: string): FilePlace {
  // This also refuses links that lead in a circle.
  const old = fs.statSync(url, { throwIfNoEntry: false });
  if (old?.isDirectory()) throw new SeqshardError('usage', 'this is a folder, not a file.', { file: url });
  for (let name = url; ;) {
    const folder = fs.realpathSync.native(path.dirname(name));
    const target = path.join(folder, path.basename(name));
    const [, owner = process.pid, fd] = DESCRIPTOR.exec(target) ?? [];
    if (fd) return Number(owner) === process.pid ? { kind: 'descriptor', fd: Number(fd) } : { kind: 'device', target };
    if (!fs.lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink())
      return old && !old.isFile() ? { kind: 'device', target } : { kind: 'file', target, old };
    const link = fs.readlinkSync(target);
    name = path.isAbsolute(link) ? link : folder + path.sep + link;
  }
}

/** Whether a path names a descriptor, a device or a pipe, beside which no index can lie. */
export function isStream(url: string): boolean {
  return fs.existsSync(url) && placeOf(url).kind !== 'file';
}
