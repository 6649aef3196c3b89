// `seqshard init`: a CDK app that deploys this very release.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import manifest from '../../package.json' with { type: 'json' };
import { SeqshardError } from '../base/errors.js';
import { RELEASE } from '../base/release.js';
import { attempt } from '../storage/attempt.js';

const COPY = 'vendor/seqshard';

const APP = `// Every prop is described in ${COPY}/docs/deploying.md.
import { App, Stack } from 'aws-cdk-lib';
// import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Seqshard } from 'seqshard/cdk';

const stack = new Stack(new App(), 'Seqshard');

new Seqshard(stack, 'Seqshard', {
  // What jobs may read, and where they may write. {} is the stack's own new bucket.
  inputs: [
    {},
    // { bucket: Bucket.fromBucketName(stack, 'Runs', 'my-runs'), prefix: '2026/' },
  ],
  outputs: [
    {},
    // { bucket: Bucket.fromBucketName(stack, 'Lake', 'my-lake') },
  ],

  // A BAM that is uploaded under incoming/ appears as Parquet under converted/.
  triggers: [
    {
      prefix: 'incoming/',
      suffix: '.bam',
      job: { operation: 'convert' },
      output: { prefix: 'converted/', suffix: '.parquet' },
    },
  ],

  // For \`seqshard pipe\`, make the folder with this command, and name its programs:
  //   CONDA_OVERRIDE_GLIBC=2.34 micromamba create -y -p ./tools --platform linux-aarch64 --relocate-prefix /opt \\
  //     -c conda-forge -c bioconda samtools minimap2
  // tools: 'tools',
  // allowedCommands: ['samtools', 'minimap2'],
});
`;

function json(value: unknown): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

function appFiles(): Record<string, string> {
  const dependencies = {
    'aws-cdk': `^${manifest.devDependencies['aws-cdk']}`,
    ...manifest.peerDependencies,
    seqshard: `file:${COPY}`,
  };
  return {
    'app.js': APP,
    'package.json': json({ private: true, type: 'module', dependencies }),
    'cdk.json': json({ app: 'node app.js', context: { '@aws-cdk/aws-iam:minimizePolicies': true } }),
    '.gitignore': 'node_modules\ncdk.out\ntools\n',
  };
}

/** A link to the installed package would make the construct look for CDK beside that, and not in the app. */
function copyPackage(target: string): void {
  const root = path.resolve(createRequire(import.meta.url).resolve('#functions'), '../../..');
  if (fs.existsSync(target) && fs.realpathSync(target) === root)
    throw new SeqshardError(
      'usage',
      "this is the app's own copy of seqshard. Run init with the release that is to replace it.",
    );
  fs.rmSync(target, { recursive: true, force: true });
  for (const name of ['dist', 'docs', 'LICENSE'].filter((name) => fs.existsSync(path.join(root, name))))
    fs.cpSync(path.join(root, name), path.join(target, name), { recursive: true });
  // npm would build a package in a folder, and install what only its developers need.
  fs.writeFileSync(
    path.join(target, 'package.json'),
    json({ ...manifest, scripts: undefined, devDependencies: undefined }),
  );
}

/** In an app that it has written before, it replaces only the copy of seqshard. Returns what to do next. */
export function init(folder: string): Promise<string> {
  return attempt(folder, () => {
    const isUpdate = fs.existsSync(path.join(folder, COPY, 'package.json'));
    const files = isUpdate ? [] : Object.entries(appFiles());
    const taken = [...files.map(([name]) => name), ...(isUpdate ? [] : [COPY])].find((name) =>
      fs.existsSync(path.join(folder, name)),
    );
    if (taken)
      throw new SeqshardError('usage', `the folder already holds ${taken}. Choose a new one.`, { file: folder });
    fs.mkdirSync(folder, { recursive: true });
    copyPackage(path.join(folder, COPY));
    for (const [name, text] of files) fs.writeFileSync(path.join(folder, name), text);
    return [
      isUpdate
        ? `The app now has seqshard ${RELEASE}. In ${folder}, run:`
        : `In ${folder}, name your buckets in app.js, and run:`,
      '  npm install',
      ...(isUpdate ? [] : ['  npx cdk bootstrap    # once for an account and region']),
      '  npx cdk deploy',
      '  seqshard doctor --stack Seqshard\n',
    ].join('\n');
  });
}
