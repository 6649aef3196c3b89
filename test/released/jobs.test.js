// The first release's job documents, flags and options keep working.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { flagsByCommand } from './flags.js';
import { makeProject, released } from './project.js';

const { at, read, seqshard } = makeProject();

test.each(released('jobs'))('the document of `$command` gives the same', async (job) => {
  const { document, printed, written, summary } = job;
  const module = document.module?.replace('../../test/released', import.meta.dirname);
  writeFileSync(at('job.json'), JSON.stringify({ ...document, module }));
  const runJob = async (...flags) => (await seqshard('run', 'job.json', ...flags)).replaceAll(at(''), '');

  expect(await runJob()).toBe(printed);
  if (document.output?.endsWith('.bam'))
    expect(await seqshard('convert', document.output, '-o', '-', '--format', 'sam')).toBe(written);
  else if (written) expect(read(document.output)).toBe(written);
  // A summary may gain keys.
  if (summary) expect(JSON.parse(await runJob('--json'))).toMatchObject(summary);
});

test('every command has its flags', async () => {
  const today = await flagsByCommand((args) => seqshard(...args));
  for (const [command, flags] of Object.entries(released('flags'))) {
    expect(today[command].split(' '), command).toEqual(expect.arrayContaining(flags.split(' ')));
  }
});

/** The types and the fixed values that a JSON Schema allows. */
function choicesOf(schema) {
  if (schema.anyOf) return schema.anyOf.flatMap(choicesOf);
  if (schema.items) return choicesOf(schema.items).map((choice) => `a list of ${choice}`);
  return schema.enum ?? [schema.const ?? schema.type];
}

const byOperation = ({ anyOf }) => Object.fromEntries(anyOf.map((job) => [job.properties.operation.const, job]));

test.each(Object.entries(byOperation(released('job.schema'))))('%s has its options, and needs no more', (name, old) => {
  const { properties, required } = byOperation(createRequire(at('user.js'))('seqshard/job.schema.json'))[name];
  expect(old.required).toEqual(expect.arrayContaining(required));
  for (const [option, schema] of Object.entries(old.properties)) {
    expect(Object.keys(properties)).toContain(option);
    expect(choicesOf(properties[option]), option).toEqual(expect.arrayContaining(choicesOf(schema)));
  }
});
