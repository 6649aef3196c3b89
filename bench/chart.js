// Draws docs/performance.svg from the tables in docs/performance.md, each job against its fastest peer: node bench/chart.js
import { readFileSync, writeFileSync } from 'node:fs';

const docs = new URL('../docs/', import.meta.url);
const [LABEL, UNIT, ROW, LONGEST] = [560, 70, 22, 4];

const races = readFileSync(new URL('performance.md', docs), 'utf8')
  .split('\n')
  .map((line) => line.replaceAll('`', '').split(' | '))
  .map(([job, against, , , ratio]) => ({ job: job.slice(2), against, ratio: parseFloat(ratio) }))
  .filter(({ ratio }) => ratio > 0)
  .filter(({ job, ratio }, _, all) => all.every((other) => other.job !== job || other.ratio >= ratio))
  .map(({ job, against, ratio }) => ({ label: `${job}, against ${against}`, ratio }))
  .sort((a, b) => b.ratio - a.ratio);

const bars = races.map(({ label, ratio }, i) => {
  const [y, width] = [30 + i * ROW, Math.min(ratio, LONGEST) * UNIT];
  return `<text x="${LABEL - 8}" y="${y + 13}" text-anchor="end">${label}</text>
<rect x="${LABEL}" y="${y}" width="${width.toFixed(0)}" height="17" fill="${ratio < 1 ? '#d9822b' : '#2b7bba'}"/>
<text x="${(LABEL + Math.max(width, UNIT) + 6).toFixed(0)}" y="${y + 13}">${ratio}×</text>`;
});
const height = 36 + races.length * ROW;
const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="900" height="${height}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="${LABEL + UNIT}" y="18" text-anchor="middle">level with the peer, in CPU seconds</text>
${bars.join('\n')}
<path d="M${LABEL + UNIT} 24V${height}" stroke="black"/>
</svg>
`;
writeFileSync(new URL('performance.svg', docs), svg);
