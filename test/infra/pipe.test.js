import { Size } from 'aws-cdk-lib';
import { Match } from 'aws-cdk-lib/assertions';
import { Repository } from 'aws-cdk-lib/aws-ecr';
import { DockerImageCode, LayerVersion } from 'aws-cdk-lib/aws-lambda';
import { expect, test } from 'vitest';
import { scratch } from '../support/run.js';
import { stackWith, TO_PARQUET } from './stacks.js';

const at = scratch();
const LAMBDA = 'AWS::Lambda::Function';
const LAYER = 'arn:aws:lambda:us-east-1:111111111111:layer:tools:1';
const layersOf = (stack) => [LayerVersion.fromLayerVersionArn(stack, 'Tools', LAYER)];
const imageOf = (stack) => DockerImageCode.fromEcr(Repository.fromRepositoryName(stack, 'Images', 'tools'));
const allowing = (list) => ({ Environment: { Variables: { SEQSHARD_ALLOWED_COMMANDS: list } } });

test('layers and the disk go to the map Lambda, and the allowed commands to all but the gate', () => {
  const propsFor = (stack) => ({ allowedCommands: ['minimap2'], layers: layersOf(stack), disk: Size.gibibytes(4) });
  const template = stackWith(propsFor, at('layers')).template();
  template.resourcePropertiesCountIs(LAMBDA, allowing('["minimap2"]'), 3);
  template.hasResourceProperties(LAMBDA, { Handler: 'map.handler', Layers: [LAYER], EphemeralStorage: { Size: 4096 } });
  template.resourcePropertiesCountIs(LAMBDA, { Layers: Match.absent(), EphemeralStorage: Match.absent() }, 3);
});

test("an image takes the place of the map Lambda's bundle, and by itself allows nothing", () => {
  const template = stackWith((stack) => ({ image: imageOf(stack) }), at('image')).template();
  template.resourcePropertiesCountIs(LAMBDA, { PackageType: 'Image', Timeout: 900, ...allowing('[]') }, 1);
  template.resourcePropertiesCountIs(LAMBDA, { Handler: 'map.handler' }, 0);
});

test('what cannot work is refused at synthesis', () => {
  const both = (stack) => ({ image: imageOf(stack), layers: layersOf(stack) });
  expect(() => stackWith(both, at('both'))).toThrow(/either an image or layers/);
  const triggers = [{ ...TO_PARQUET, job: { operation: 'pipe', command: ['cat'] } }];
  expect(() => stackWith(() => ({ triggers }), at('trigger'))).toThrow(/allowedCommands must list it/);
});
