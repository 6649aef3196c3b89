/** Prints lines on stderr. Names from files cannot add to them, or steer the terminal. */
export function say(...lines: string[]): void {
  const escaped = (character: string): string => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  process.stderr.write(`seqshard: ${lines.map((line) => line.replace(/\p{Cc}/gu, escaped)).join('\n')}\n`);
}
