/** How far the current round is. */
export interface Progress {
  /** What the round does, such as `write` or `join`. */
  stage: string;
  doneTasks: number;
  totalTasks: number;
}

export interface RunControls {
  /** Stops the job and cleans up. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}
