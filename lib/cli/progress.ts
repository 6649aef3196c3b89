import type { Progress } from '../pipeline/progress.js';

const WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

export function drawProgress({ stage, doneTasks, totalTasks }: Progress): void {
  const bar = '#'.repeat(Math.round((WIDTH * doneTasks) / totalTasks)).padEnd(WIDTH, '-');
  process.stderr.write(`${CLEAR_LINE}${stage} [${bar}] ${doneTasks}/${totalTasks} tasks`);
}

export function clearProgress(): void {
  process.stderr.write(CLEAR_LINE);
}
