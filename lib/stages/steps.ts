import type { StepTable } from './rounds.js';

/** The steps of the stages. An operation lists those of its own in its entry. */
export const stageSteps: StepTable = {
  count: async () => (await import('./read/scan.js')).countStep,
  boundaries: async () => (await import('./read/scan.js')).boundariesStep,
  outline: async () => (await import('./read/contexts.js')).outlineStep,
  'gzip-blocks': async () => (await import('./read/gzip-survey.js')).blocksStep,
  'gzip-boundaries': async () => (await import('./read/gzip-survey.js')).blockBoundariesStep,
  'gzip-histories': async () => (await import('./read/gzip-survey.js')).historiesStep,
  write: async () => (await import('./write/files.js')).writeStep,
  partition: async () => (await import('./dataset/partition.js')).partitionStep,
  weigh: async () => (await import('./chunks/weigh.js')).weighStep,
  deal: async () => (await import('./chunks/deal.js')).dealStep,
  join: async () => (await import('./write/join.js')).joinStep,
  compress: async () => (await import('./write/text.js')).compressStep,
  'merge-runs': async () => (await import('./shuffle/shuffle.js')).mergeRunsStep,
  'check-order': async () => (await import('./arrange/sort.js')).checkOrderStep,
  sort: async () => (await import('./arrange/sort.js')).sortStep,
  'spill-mates': async () => (await import('./arrange/mates.js')).spillMatesStep,
  'duplicate-ends': async () => (await import('./duplicates/steps.js')).endsStep,
  'duplicate-candidates': async () => (await import('./duplicates/steps.js')).candidatesStep,
  'duplicate-marks': async () => (await import('./duplicates/steps.js')).marksStep,
  'survey-places': async () => (await import('./regions/survey.js')).surveyPlacesStep,
  'spill-regions': async () => (await import('./regions/keys.js')).spillRegionsStep,
  pipe: async () => (await import('./tool/run-tool.js')).pipeStep,
  'pipe-header': async () => (await import('./tool/run-tool.js')).pipeHeaderStep,
  map: async () => (await import('./module/map.js')).mapStep,
};
