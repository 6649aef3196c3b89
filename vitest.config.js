import { defineConfig } from 'vitest/config';
import { SEALED } from './test/support/environment.js';

const common = { env: SEALED, testTimeout: 300_000, hookTimeout: 300_000 };

export default defineConfig({
  // Node 20 has no `using`.
  oxc: { target: 'node20' },
  test: {
    maxWorkers: '100%',
    projects: [
      {
        extends: true,
        test: { ...common, name: 'local', include: ['test/**/*.test.js'], exclude: ['test/localstack/**'] },
      },
      {
        extends: true,
        test: {
          ...common,
          name: 'stack',
          include: ['test/localstack/*.test.js'],
          globalSetup: 'test/localstack/deploy.js',
        },
      },
    ],
  },
});
