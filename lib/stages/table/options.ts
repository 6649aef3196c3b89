import * as v from 'valibot';
import { location, type OptionTable } from '../../base/options.js';
import { isCatalog } from '../../iceberg/names.js';
import { schemeOf } from '../../storage/urls.js';
import { besideOptions } from '../quality/options.js';

const NO_CATALOG = 'must be glue, the ARN of a table bucket, or the URL of a REST catalog';

export const catalogOptions = {
  catalog: {
    flags: '--catalog <catalog>',
    description: "of a table that is named NAMESPACE.NAME: glue, a table bucket's ARN, or a REST catalog's URL",
    schema: v.optional(v.pipe(v.string(NO_CATALOG), v.check(isCatalog, NO_CATALOG))),
  },
} satisfies OptionTable;

const NO_PLACE = 'must be a folder on disk or on S3';
const place = v.pipe(
  location,
  v.check((url) => (schemeOf(url) ?? 's3') === 's3', NO_PLACE),
);

export const appendOptions = {
  table: {
    flags: '--table <table>',
    description: 'a folder on disk or S3, or with --catalog NAMESPACE.NAME. It is created if need be',
    file: { use: 'kept' },
    schema: place,
  },
  location: {
    flags: '--location <folder>',
    description: 'where a new table goes, if its catalog does not choose',
    file: { use: 'kept' },
    onlyFor: 'a table in a catalog',
    schema: v.optional(place),
  },
  sourceName: {
    flags: '--source-name <name>',
    description: "what the table calls the inputs, which are then one source (default: each input's path or URL)",
    schema: v.optional(v.pipe(v.string('must be a name'), v.nonEmpty('must be a name'))),
  },
  ...besideOptions,
} satisfies OptionTable;
