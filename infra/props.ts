import type { Size } from 'aws-cdk-lib';
import type { ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { Architecture, DockerImageCode, ILayerVersion } from 'aws-cdk-lib/aws-lambda';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { JobDocument, JobName } from '../lib/pipeline/job.js';

/** The objects of a bucket whose keys start with a prefix. */
export interface Place {
  /** @default - the construct's bucket */
  readonly bucket?: IBucket;
  /** @default - the whole bucket */
  readonly prefix?: string;
}

/** A folder that is an Iceberg table, or holds some. */
export interface TablePlace extends Place {
  /**
   * A database of the account's Glue catalog whose tables lie here, so that Athena sees them. Jobs may create and
   * change any table in it.
   * @default - no catalog
   */
  readonly glueDatabase?: string;
  /**
   * Whether the construct creates that database, with this place as its location. It is kept when the stack is deleted.
   * @default true
   */
  readonly createDatabase?: boolean;
}

type WithoutFiles<Job> = Job extends unknown ? Omit<Job, 'version' | 'inputs' | 'output' | 'mate'> : never;

/**
 * Runs a job for each object that is uploaded to a place, and grants that place and its output's. Any other file
 * that the job names, such as a reference, must lie in `inputs` or `outputs`.
 */
export interface Trigger extends Place {
  /** How the key ends, such as `.bam` or `_R1.fastq.gz`. */
  readonly suffix: string;
  /**
   * How the key of a pair's second file ends. The job starts when both files are there.
   * @default - single files
   */
  readonly mateSuffix?: string;
  /**
   * A job document without its version, inputs and output, such as `{ operation: 'convert' }`. Any other file is a URL
   * or a key in the trigger's bucket, and may hold `{name}`: what lies between the trigger's prefix and its suffix.
   */
  readonly job: WithoutFiles<JobDocument<JobName>>;
  /**
   * The output's key is the upload's, with this prefix and suffix in place of the trigger's.
   * @default - none, as for `count` and `stats`, whose results are in the job's event
   */
  readonly output?: Place & { readonly suffix: string };
}

export interface SeqshardProps {
  /**
   * An existing bucket for the work files, in the stack's account and region. docs/deploying.md names its lifecycle rules.
   * @default - a new one: private, encrypted, TLS-only, and kept when the stack is deleted
   */
  readonly bucket?: IBucket;
  /**
   * Where in that bucket the work files go.
   * @default 'work/'
   */
  readonly workPrefix?: string;
  /**
   * What jobs may read.
   * @default - all of the construct's bucket if it is a new one, else nothing
   */
  readonly inputs?: Place[];
  /**
   * Where jobs may write.
   * @default - all of the construct's bucket if it is a new one, else nowhere
   */
  readonly outputs?: Place[];
  /**
   * Where jobs may create, change and read Iceberg tables.
   * @default - only the tables that triggers append to in their own buckets
   */
  readonly tables?: TablePlace[];
  /**
   * The ARNs of the S3 Tables buckets in which they may do so.
   * @default - none
   */
  readonly tableBuckets?: string[];
  /** @default - none */
  readonly triggers?: Trigger[];
  /**
   * Your modules by name, such as `{ gc: 'modules/gc.ts' }`. Each is bundled with what it imports, and a job's
   * `module` can name only these. They run with the Lambdas' roles.
   * @default - none
   */
  readonly modules?: Record<string, string>;
  /**
   * Encrypts the new bucket, and may be used by the Lambdas for any other.
   * @default - S3's own keys
   */
  readonly encryptionKey?: IKey;
  /**
   * Encrypts the log groups. The policy of an imported key must let CloudWatch Logs use it.
   * @default - AWS's own keys
   */
  readonly logEncryptionKey?: IKey;
  /**
   * Encrypts the dead-letter queue. The policy of an imported key must let EventBridge use it.
   * @default - AWS's own keys
   */
  readonly queueEncryptionKey?: IKey;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
  /**
   * The Lambdas in it call only S3 and any catalog, so without a catalog a gateway endpoint is all that it needs.
   * The one that admits jobs sees no data, and stays outside.
   * @default - no VPC
   */
  readonly vpc?: IVpc;
  /** @default - the VPC's private subnets */
  readonly vpcSubnets?: SubnetSelection;
  /** @default - a new group for each Lambda */
  readonly securityGroups?: ISecurityGroup[];
  /**
   * The memory of each Lambda. It has one whole core at 1,769 MiB, and a task uses no more than one.
   * @default Size.mebibytes(1769)
   */
  readonly memory?: Size;
  /** @default Architecture.ARM_64 */
  readonly architecture?: Architecture;
  /**
   * How many tasks of one job may run at once, from 1 to 10,000.
   * @default 400
   */
  readonly maxConcurrency?: number;
  /**
   * How many tasks of all jobs together may run at once. Jobs past it wait their turn.
   * @default - 80% of the Lambdas that the account may run at once and has not reserved
   */
  readonly maxTasks?: number;
  /**
   * The programs that `pipe` may start, spelled as a job's command spells them. This is no sandbox: see docs/pipe.md.
   * @default - none, so pipe is off
   */
  readonly allowedCommands?: string[];
  /**
   * A folder with those programs in `bin/`, such as a conda environment for the Lambdas' platform: see docs/pipe.md.
   * It becomes a layer of the map Lambda.
   * @default - none
   */
  readonly tools?: string;
  /**
   * For the map Lambda. A layer's `bin/` is on its PATH.
   * @default - none
   */
  readonly layers?: ILayerVersion[];
  /**
   * A container image for the map Lambda, which holds the tools and this package's handlers.
   * @default - the Node.js runtime and `layers`
   */
  readonly image?: DockerImageCode;
  /**
   * The map Lambda's /tmp, which holds the files of a piped command. At most 10 GiB.
   * @default Size.mebibytes(512)
   */
  readonly disk?: Size;
}
