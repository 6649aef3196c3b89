/** Prints one line on stderr. Names from files cannot add lines to it, or steer the terminal. */
export function say(message: string): void {
  const line = message.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
  process.stderr.write(`seqshard: ${line}\n`);
}
