import * as v from 'valibot';
import { folder, location, oneOf, type OptionTable, wholeNumber } from '../../base/options.js';
import { FED_FORMATS, PRINTED_FORMATS } from '../../formats/index.js';
import { writeOptions } from '../../formats/options.js';
import { arrangingOptions } from '../../stages/arrange/options.js';
import { besideOptions } from '../../stages/quality/options.js';
import { fileOutput, writingOptions } from '../../stages/write/options.js';
import type { JobWith } from '../options.js';

const WORDS = 'must be a list of words, the first of which names a program';
const SETTINGS = 'must be a list of settings, each as NAME=VALUE';
const SECONDS = 'must be a number of seconds above 0';

const { mateOutput, format } = writingOptions;

export const pipeOptions = {
  command: {
    flags: '-- <command...>',
    description: 'the program and its arguments, in which $0, $1, … are the files, $root their folder and $$ a dollar',
    takes: 'rest',
    schema: v.pipe(
      v.array(v.pipe(v.string(WORDS), v.excludes('\0', WORDS)), WORDS),
      v.check(([program]) => Boolean(program), WORDS),
    ),
  },
  output: { ...fileOutput, schema: location },
  mateOutput,
  feed: {
    flags: '--feed <format>',
    description: `what the command reads: ${FED_FORMATS.join(', ')}; by default like the input`,
    schema: v.optional(oneOf(FED_FORMATS)),
  },
  expect: {
    flags: '--expect <format>',
    description: 'what it prints: one of those, cram, bcf or text; by default its bytes tell',
    schema: v.optional(oneOf([...PRINTED_FORMATS, 'text'])),
  },
  by: {
    flags: '--by <unit>',
    description: 'give each command records (default), or one sorted region (default with --flank)',
    schema: v.optional(oneOf(['records', 'region'])),
  },
  flank: {
    flags: '--flank <bases>',
    description: 'also feed what lies this near to the region',
    takes: 'number',
    schema: v.optional(wholeNumber(0)),
  },
  files: {
    flags: '--file <file>',
    description: 'a file that the command needs, or a pattern of them; repeatable',
    file: { use: 'read', isUploaded: true },
    takes: 'repeated',
    schema: v.optional(v.array(location, 'must be a list of paths or URLs')),
  },
  env: {
    flags: '--env <name=value>',
    description: "a variable of the command's environment; repeatable",
    takes: 'repeated',
    schema: v.optional(v.array(v.pipe(v.string(SETTINGS), v.regex(/^\w+=[^\0]*$/, SETTINGS)), SETTINGS)),
  },
  timeout: {
    flags: '--timeout <seconds>',
    description: 'fail if one command runs longer',
    takes: 'number',
    schema: v.optional(v.pipe(v.number(SECONDS), v.gtValue(0, SECONDS))),
  },
  ...arrangingOptions,
  logs: {
    flags: '--logs <folder>',
    description: "keep there each command's stderr, and the files that it writes to its working folder",
    file: { use: 'written', isFolder: true },
    schema: v.optional(folder),
  },
  format,
  ...writeOptions,
  ...besideOptions,
} satisfies OptionTable;

export type PipeJob = JobWith<typeof pipeOptions>;
