import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { ManagedPolicy, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { DEFAULT_LAMBDAS, type Lambdas } from '../lib/pipeline/cost/usage.js';
import { DEPLOYED_MODULES } from '../lib/stages/module/bundle.js';
import { functionsFolder } from './modules.js';
import { USE_KEY } from './permissions.js';
import type { SeqshardProps } from './props.js';

export function createLogGroup(scope: Construct, id: string, logGroupName?: string): LogGroup {
  return new LogGroup(scope, id, {
    logGroupName,
    retention: RetentionDays.ONE_MONTH,
    removalPolicy: RemovalPolicy.DESTROY,
  });
}

export function lambdasOf({ maxConcurrency, memory, architecture }: SeqshardProps): Lambdas {
  return {
    concurrency: maxConcurrency ?? DEFAULT_LAMBDAS.concurrency,
    mebibytes: memory?.toMebibytes() ?? DEFAULT_LAMBDAS.mebibytes,
    architecture: (architecture?.name as Lambdas['architecture'] | undefined) ?? DEFAULT_LAMBDAS.architecture,
  };
}

/** One of the three Lambdas, with a role that can so far write only its own log. */
export function createFunction(
  scope: Construct,
  name: string,
  props: SeqshardProps,
  environment: Record<string, string>,
): lambda.Function {
  const { architecture = lambda.Architecture.ARM_64, vpc, vpcSubnets, securityGroups } = props;
  const role = new Role(scope, `${name}Role`, { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  const logGroup = createLogGroup(scope, `${name}Logs`);
  logGroup.grantWrite(role);
  props.encryptionKey?.grant(role, ...USE_KEY);
  if (vpc)
    role.addManagedPolicy(ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole'));

  const { layers, image, disk }: SeqshardProps = name === 'Map' ? props : {};
  const settings = {
    ephemeralStorageSize: disk,
    memorySize: lambdasOf(props).mebibytes,
    timeout: Duration.minutes(15),
    architecture,
    role,
    logGroup,
    environment: { ...environment, [DEPLOYED_MODULES]: JSON.stringify(Object.keys(props.modules ?? {})) },
    vpc,
    vpcSubnets,
    securityGroups,
  };
  if (image) return new lambda.DockerImageFunction(scope, name, { ...settings, code: image });
  return new lambda.Function(scope, name, {
    ...settings,
    layers,
    code: lambda.Code.fromAsset(functionsFolder(props)),
    handler: `${name.toLowerCase()}.handler`,
    runtime: lambda.Runtime.NODEJS_24_X,
  });
}
