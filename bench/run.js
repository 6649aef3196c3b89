// Runs the benchmarks in jobs/, or those that are named, and prints one Markdown table.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';

const all = readdirSync(new URL('jobs', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;
const figure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`);
console.log('| Job | Against | Ours | Theirs | Unit | Ratio | Aim |\n|---|---|--:|--:|---|--:|--:|');
for (const name of chosen) {
  const { default: rows } = await import(`./jobs/${name}.js`);
  for await (const { job, against, ours, peer, unit, aim } of rows()) {
    const ratio = peer / ours;
    const verdict = aim === undefined ? '' : `${aim}${ratio < aim ? ', missed' : ''}`;
    const outcome = Number.isNaN(ratio) ? ['too quick to time', ''] : [ratio.toFixed(2), verdict];
    console.log(`| ${[job, against, figure(ours), figure(peer), unit, ...outcome].join(' | ')} |`);
  }
}
