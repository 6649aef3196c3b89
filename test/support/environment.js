import { existsSync } from 'node:fs';
import path from 'node:path';

export const ROOT = path.resolve(import.meta.dirname, '../..');
export const CLI = path.join(ROOT, 'dist/cli.js');
export const PYTHON = path.join(ROOT, '.tools/python/bin/python');
export const CORPUS = process.env.SEQSHARD_CORPUS || path.join(ROOT, '../shared/corpus');
export const HAS_CORPUS = existsSync(path.join(CORPUS, 'manifest.tsv'));

/** The installed referees come first, and nothing may reach a real service. */
export const SEALED = {
  PATH: `${path.join(ROOT, '.tools/bin')}${path.delimiter}${process.env.PATH}`,
  XDG_CACHE_HOME: path.join(ROOT, 'node_modules/.cache'),
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'testtest',
  AWS_SESSION_TOKEN: '',
  AWS_REGION: 'us-east-1',
  AWS_CONFIG_FILE: '/nonexistent',
  AWS_SHARED_CREDENTIALS_FILE: '/nonexistent',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  REF_PATH: '/nonexistent',
  CDK_DISABLE_CLI_TELEMETRY: 'true',
  CDK_DISABLE_VERSION_CHECK: 'true',
  JSII_SILENCE_WARNING_DEPRECATED_NODE_VERSION: 'true',
  MINIO_UPDATE: 'off',
};

/** Set by `npm run test:thorough`, which adds the slowest tests. With those, CI would take over 20 minutes. */
export const IS_THOROUGH = Boolean(process.env.SEQSHARD_THOROUGH);
