// What a file's bytes say about where it can run.

const ELF = '\x7fELF';
/** `e_machine`, at byte 18 of an ELF file, as Lambda names the architectures. */
const MACHINES: Record<number, string> = { 62: 'x86_64', 183: 'arm64' };
const MACH_O = ['cffaedfe', 'cafebabe'];

export function isElf(bytes: Buffer): boolean {
  return bytes.length >= 20 && bytes.toString('latin1', 0, 4) === ELF;
}

/** Undefined for what is no compiled code. */
export function platformOf(bytes: Buffer): string | undefined {
  if (isElf(bytes)) return MACHINES[bytes.readUInt16LE(18)] ?? 'another processor';
  return MACH_O.includes(bytes.toString('hex', 0, 4)) ? 'macOS' : undefined;
}

/** The program in a script's `#!` line: a path, or after `env` a name. */
export function interpreterOf(bytes: Buffer): string | undefined {
  return /^#!\s*(?:\/usr\/bin\/env\s+(?:-S\s+)?)?(\S+)/.exec(bytes.toString('utf8', 0, 512))?.[1];
}

/** The shared libraries that a compiled file names, whether it is linked to them, loads them or is one of them. */
export function* librariesNamedIn(bytes: Buffer): Generator<string> {
  for (let at = bytes.indexOf('.so'); at >= 0; at = bytes.indexOf('.so', at + 1)) {
    const before = /[\w.+-]*$/.exec(bytes.toString('latin1', Math.max(0, at - 80), at))![0];
    const after = /^[\w.]*/.exec(bytes.toString('latin1', at, at + 40))![0];
    yield before + after;
  }
}
