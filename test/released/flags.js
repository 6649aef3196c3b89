const COMMANDS = [
  ...['count', 'stats', 'convert', 'freq', 'schema', 'kmers', 'pipe', 'run', 'splits'],
  ...['check', 'full-check', 'compare-splits', 'index-blocks', 'index-records', 'rewrite'].map((name) => `bam ${name}`),
  ...['status', 'resume', 'cancel'].map((name) => `job ${name}`),
];

/** The flags that each released command lists in its help, as one text. `print` runs seqshard and gives its stdout. */
export async function flagsByCommand(print) {
  const flags = {};
  for (const command of COMMANDS) {
    const help = await print([...command.split(' '), command.startsWith('job') ? '--help' : '--help-all']);
    const listed = help.match(/(?<=^ {2})-[\w-]+(, -[\w-]+)?/gm);
    flags[command] = listed.join(' ').replaceAll(',', '');
  }
  return flags;
}
