import { Duration, Stack } from 'aws-cdk-lib';
import { CfnVPCEndpoint } from 'aws-cdk-lib/aws-ec2';
import { ManagedPolicy, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { ENVIRONMENT } from '../lib/engines/step-functions/contract.js';
import { DEFAULT_LAMBDAS, type Lambdas } from '../lib/pipeline/cost/usage.js';
import { DEPLOYED_MODULES } from '../lib/stages/module/bundle.js';
import { DISK_MEBIBYTES } from '../lib/stages/tool/allowed.js';
import { createLogGroup } from './logs.js';
import { functionsFolder } from './modules.js';
import { USE_KEY } from './permissions.js';
import type { SeqshardProps } from './props.js';
import { createToolsLayer } from './tools.js';

const DEFAULT_DISK_MEBIBYTES = 512;

/** An imported VPC does not show its endpoints, so this errs towards a warning. */
function mayUseNat({ vpc, vpcSubnets }: SeqshardProps): boolean {
  if (!vpc || vpc.selectSubnets(vpcSubnets).subnets.every((subnet) => vpc.isolatedSubnets.includes(subnet)))
    return false;
  const serviceOf = ({ serviceName }: CfnVPCEndpoint): string => JSON.stringify(Stack.of(vpc).resolve(serviceName));
  return !vpc.node.findAll().some((child) => child instanceof CfnVPCEndpoint && serviceOf(child).includes('.s3"'));
}

export function lambdasOf(props: SeqshardProps): Lambdas {
  const { maxConcurrency, memory, architecture } = props;
  return {
    ...(mayUseNat(props) && { mayUseNat: true }),
    concurrency: maxConcurrency ?? DEFAULT_LAMBDAS.concurrency,
    mebibytes: memory?.toMebibytes() ?? DEFAULT_LAMBDAS.mebibytes,
    architecture: (architecture?.name as Lambdas['architecture'] | undefined) ?? DEFAULT_LAMBDAS.architecture,
  };
}

/** One of the Lambdas, with a role that can so far write only its own log. */
export function createFunction(
  scope: Construct,
  name: string,
  props: SeqshardProps,
  environment: Record<string, string>,
  timeout = Duration.minutes(15),
): lambda.Function {
  const { architecture = lambda.Architecture.ARM_64, vpc, vpcSubnets, securityGroups } = props;
  const role = new Role(scope, `${name}Role`, { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  const logGroup = createLogGroup(scope, `${name}Logs`, props);
  logGroup.grantWrite(role);
  for (const key of [props.encryptionKey, props.logEncryptionKey]) key?.grant(role, ...USE_KEY);
  if (vpc)
    role.addManagedPolicy(ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole'));

  // Only tasks run commands, so only the map Lambda gets what those need.
  const { layers, tools, image, disk }: SeqshardProps = name === 'Map' ? props : {};
  const toolsLayer = tools === undefined ? undefined : createToolsLayer(scope, props, architecture.name);
  const settings = {
    ephemeralStorageSize: disk,
    memorySize: lambdasOf(props).mebibytes,
    timeout,
    architecture,
    role,
    logGroup,
    environment: {
      ...environment,
      [ENVIRONMENT.stack]: Stack.of(scope).stackName,
      [DEPLOYED_MODULES]: JSON.stringify(Object.keys(props.modules ?? {})),
      [DISK_MEBIBYTES]: String(props.disk?.toMebibytes() ?? DEFAULT_DISK_MEBIBYTES),
    },
    vpc,
    vpcSubnets,
    securityGroups,
  };
  if (image) return new lambda.DockerImageFunction(scope, name, { ...settings, code: image });
  return new lambda.Function(scope, name, {
    ...settings,
    layers: toolsLayer ? [...(layers ?? []), toolsLayer] : layers,
    code: lambda.Code.fromAsset(functionsFolder(props)),
    handler: `${name.toLowerCase()}.handler`,
    runtime: lambda.Runtime.NODEJS_24_X,
  });
}
