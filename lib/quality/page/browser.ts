// Runs in the page, and draws its plots.
import uPlot from 'uplot';
import type { Plot } from '../quality.js';

export interface Drawing extends Omit<Plot, 'series'> {
  labels: string[];
  /** JSON spells what is not a number as null. */
  series: { name: string; values: (number | null)[] }[];
}

/** They stay apart for the colour-blind too. */
const COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#555555'];
const HEIGHT = 250;
/** Fewer points make no line worth seeing. */
const FEWEST_FOR_LINE = 4;

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });

function draw(place: HTMLElement, { as, x, y, top = 0, labels, series }: Drawing): void {
  const isBars = as === 'bars' || labels.length < FEWEST_FOR_LINE;
  const along = labels.map((label, i) => (isBars ? i : parseFloat(label)));
  const widest = Math.max(...labels.slice(0, 200).map(({ length }) => length));
  const isSlanted = isBars && widest > 3 && labels.length * widest > 60;
  const byLabel: uPlot.Axis = {
    incrs: [1, 2, 5, 10, 20, 50],
    space: isSlanted ? 14 : 8 * widest + 6,
    rotate: isSlanted ? -45 : 0,
    size: isSlanted ? 24 + 5 * Math.min(widest, 16) : 32,
    grid: { show: false },
    values: (_, places) => places.map((i) => labels[i]?.slice(0, 16) ?? ''),
  };
  const options: uPlot.Options = {
    width: place.clientWidth,
    height: HEIGHT,
    scales: {
      x: { time: false, range: isBars ? [-0.7, labels.length - 0.3] : undefined },
      y: { range: (_, least, most) => [Math.min(0, least), Math.max(top, 1.05 * most) || 1] },
    },
    axes: [
      { label: x, labelSize: 20, size: 32, ...(isBars && byLabel) },
      { label: y, labelSize: 20, values: (_, ticks) => ticks.map((tick) => compact.format(tick)) },
    ],
    series: [
      { label: ' ', value: (_, _place, _series, i) => (i === null ? '' : `At ${labels[i]}:`) },
      ...series.map(({ name }, i): uPlot.Series => ({
        label: name,
        stroke: COLOURS[i],
        value: (_, value) => (value === null ? '' : compact.format(value)),
        points: { show: false },
        ...(isBars ? { fill: COLOURS[i], width: 0, paths: uPlot.paths.bars!({ size: [0.8, 60] }) } : { width: 2 }),
      })),
    ],
  };
  const plot = new uPlot(options, [along, ...series.map(({ values }) => values)], place);
  new ResizeObserver(() => plot.setSize({ width: place.clientWidth, height: HEIGHT })).observe(place);
}

document
  .querySelectorAll<HTMLElement>('[data-drawing]')
  .forEach((place) => draw(place, JSON.parse(place.dataset.drawing!) as Drawing));
