import { defineConfig } from 'vitest/config';
import { IS_THOROUGH, SEALED } from './test/support/environment.js';

const common = { env: SEALED, testTimeout: 300_000, hookTimeout: 300_000 };

/** The tests that need no referee, only Node. */
const QUICK = [
  'test/cli/{spellings,starting}.test.js',
  'test/kernels/{crc32,inflate}.test.js',
  'test/kmers/counter.test.js',
  'test/parquet/schema.test.js',
  'test/pipeline/{outputs,seams}.test.js',
  'test/released/{jobs,stored}.test.js',
];

/** The slowest files. With them, CI would take over 20 minutes on two cores. */
const THOROUGH = [
  'test/cli/init.test.js',
  'test/cost/{faults,scale}.test.js',
  'test/fuzz.test.js',
  'test/infra/operating.test.js',
  'test/localstack/{admission,boundaries,compression,triggers}.test.js',
];
const leftOut = IS_THOROUGH ? [] : THOROUGH;

const quick = { name: 'quick', include: QUICK, env: { ...SEALED, PATH: process.env.PATH } };
const local = { name: 'local', include: ['test/**/*.test.js'], exclude: ['test/localstack/**', ...leftOut] };
const stack = {
  name: 'stack',
  include: ['test/localstack/*.test.js'],
  exclude: leftOut,
  globalSetup: 'test/localstack/deploy.js',
};

export default defineConfig(({ mode }) => ({
  test: {
    maxWorkers: '100%',
    globalSetup: 'test/support/before-all.js',
    projects: (mode === 'quick' ? [quick] : [local, stack]).map((project) => ({
      // Node 20 has no `using`.
      oxc: { target: 'node20' },
      test: { ...common, ...project },
    })),
  },
}));
