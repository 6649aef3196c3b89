// What jobs need to read and change Iceberg tables, in folders and in AWS's catalogs.
import { RemovalPolicy, Stack } from 'aws-cdk-lib';
import { CfnDatabase } from 'aws-cdk-lib/aws-glue';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { type FullPlace, grantListing, grantOnObjects, READ, urlOf, WRITE } from './permissions.js';
import type { TablePlace } from './props.js';
import type { LoopFunctions } from './state-machine.js';

/** What the catalogs' REST endpoints ask for, to load a table and to create or commit to one. */
const GLUE = {
  read: ['glue:GetCatalog', 'glue:GetDatabase', 'glue:GetTable'],
  change: ['glue:CreateTable', 'glue:UpdateTable'],
};
const S3_TABLES = {
  read: ['GetTableBucket', 'GetNamespace', 'GetTableMetadataLocation', 'GetTableData'].map(ofS3Tables),
  change: ['CreateNamespace', 'CreateTable', 'UpdateTableMetadataLocation', 'PutTableData'].map(ofS3Tables),
};

function ofS3Tables(action: string): string {
  return `s3tables:${action}`;
}

/** Tasks make every change of a table, so plan only reads and reduce needs nothing. */
function grantInCatalog({ plan, map }: LoopFunctions, { read, change }: typeof GLUE, resources: string[]): void {
  plan.addToRolePolicy(new PolicyStatement({ actions: read, resources }));
  map.addToRolePolicy(new PolicyStatement({ actions: [...read, ...change], resources }));
}

export function addTables(
  scope: Construct,
  functions: LoopFunctions,
  places: readonly (TablePlace & FullPlace)[],
  tableBuckets: readonly string[],
): void {
  grantOnObjects(functions.plan, READ, places);
  grantOnObjects(functions.map, [...READ, ...WRITE, 's3:DeleteObject'], places);
  for (const handler of [functions.plan, functions.map]) grantListing(handler, places);
  for (const arn of tableBuckets) grantInCatalog(functions, S3_TABLES, [arn, `${arn}/table/*`]);

  const stack = Stack.of(scope);
  for (const place of places) {
    const { glueDatabase: name, createDatabase = true } = place;
    if (name === undefined) continue;
    const resources = ['catalog', `database/${name}`, `table/${name}/*`];
    grantInCatalog(
      functions,
      GLUE,
      resources.map((resource) => stack.formatArn({ service: 'glue', resource })),
    );
    if (!createDatabase) continue;
    const databaseInput = { name, locationUri: urlOf(place) };
    // Deleting a database drops its tables, so it outlives the stack as the bucket does.
    new CfnDatabase(scope, `Database-${name}`, { catalogId: stack.account, databaseInput }).applyRemovalPolicy(
      RemovalPolicy.RETAIN,
    );
  }
}
