/** Names from files cannot add lines to what is printed, or steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Prints lines on stderr. */
export function say(...lines: string[]): void {
  process.stderr.write(`seqshard: ${lines.map(printable).join('\n')}\n`);
}
