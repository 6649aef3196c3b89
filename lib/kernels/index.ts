import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Kernels } from '#kernels';
import { SeqshardError } from '../base/errors.js';
import { grouped } from '../base/numbers.js';
import { floatText, roundedFloatText, unsignedFloat } from './float-text.js';

/** A kernel's verdict on the record at an address. The reader turns the address into a place in the file. */
export class RefusedRecord extends Error {
  constructor(
    readonly address: number,
    cause: string,
    readonly code: 'bad-input' | 'too-large' = 'bad-input',
  ) {
    super(cause);
  }
}

function kernelString(address: number): string {
  return memory().toString('utf16le', address, address + memory().readUInt32LE(address - 4));
}

function refuser(code: RefusedRecord['code']): (address: number, cause: number, ...values: number[]) => never {
  return (address, cause, ...values) => {
    const text = kernelString(cause).replaceAll('{}', () => grouped(values.shift()!));
    throw new RefusedRecord(address, text, code);
  };
}

const imports = {
  env: {
    // Only the allocator aborts.
    abort(): never {
      throw new SeqshardError('too-large', 'a worker ran out of memory. Lower --max-record-size or --split-size.');
    },
  },
  host: {
    refuseRecord: refuser('bad-input'),
    refuseLargeRecord: refuser('too-large'),
    writeFloat: (out: number, value: number, single: number): number =>
      out + memory().write(floatText(value, single !== 0), out, 'latin1'),
    writeRoundedFloat: (out: number, value: number, tiesUp: number): number =>
      out + memory().write(roundedFloatText(value, tiesUp !== 0), out, 'latin1'),
    readFloat: (from: number, end: number): number => unsignedFloat(memory().toString('latin1', from, end)),
  },
};

const code = readFileSync(createRequire(import.meta.url).resolve('#kernels'));

/** This thread's kernels. They share one memory. A `bool` comes back as 0 or 1. */
export const kernels = new WebAssembly.Instance(new WebAssembly.Module(code), imports).exports as Kernels;

let view = Buffer.from(kernels.memory.buffer);

/** All kernel memory. Any allocation may void this view and its slices, so never keep one across an `await`. */
export function memory(): Buffer {
  if (view.length === 0) view = Buffer.from(kernels.memory.buffer);
  return view;
}

let wordView = new Int32Array(kernels.memory.buffer);

/** The same memory as aligned 32-bit words, which are much quicker to read than through a `Buffer`. */
export function words(): Int32Array {
  if (wordView.length === 0) wordView = new Int32Array(kernels.memory.buffer);
  return wordView;
}
