// POSIX regular expressions, on an engine whose time is linear in the text. So no pattern can stall a worker.
import { RE2JS, RE2JSException } from 're2js';
import { messageOf } from '../base/errors.js';
import { Mistake } from './mistake.js';

/** A pattern is POSIX's extended one, unless it `isBasic`. */
export type CompilePattern = (
  pattern: { at: number; value: string },
  options?: { isBasic?: boolean; ignoresCase?: boolean },
) => (text: string) => boolean;

const LONGEST_PATTERN = 1000;
/** Of all the patterns of one expression, in the engine's instructions. Each may run once for each letter. */
const MOST_INSTRUCTIONS = 3000;

/** A bracket expression, an escaped letter or a plain one. */
const TOKEN = /\[\^?\]?(?:\[:[a-z]+:\]|[^\]])*\]|\\[^]|[^]/g;
/** These are operators where they stand alone in an extended pattern, and after a backslash in a basic one. */
const SWAPPED = /^\\?[(){}|+?]$/;

/** In a basic pattern, these signs are plain letters wherever they could not be operators. */
function ofBasic(token: string, i: number, tokens: string[]): string {
  if (SWAPPED.test(token)) return token[1] ?? `\\${token}`;
  const startsAt = (place: number): boolean => [undefined, '\\(', '\\|'].includes(tokens[place - 1]);
  if (token === '*' && (startsAt(i) || (tokens[i - 1] === '^' && startsAt(i - 1)))) return '\\*';
  if (token === '^' && !startsAt(i)) return '\\^';
  return token === '$' && ![undefined, '\\)', '\\|'].includes(tokens[i + 1]) ? '\\$' : token;
}

function translated(pattern: string, isBasic: boolean, at: number): string {
  const tokens: string[] = pattern.match(TOKEN) ?? [];
  const odd = tokens.find((token) => /^\\(?![wWsSbB])[\da-zA-Z<>`']$/.test(token));
  if (odd) throw new Mistake(at, `a pattern cannot have ${odd}`, odd === '\\d' ? 'Write [0-9].' : undefined);
  return (isBasic ? tokens.map(ofBasic) : tokens)
    .map((token) => (token[0] === '[' ? token.replaceAll('\\', '\\\\') : token))
    .join('');
}

/** For the patterns of one expression. */
export function patternCompiler(): CompilePattern {
  let instructions = 0;
  return ({ at, value }, { isBasic = false, ignoresCase = false } = {}) => {
    if (value.length > LONGEST_PATTERN) throw new Mistake(at, `the pattern has more than ${LONGEST_PATTERN} letters`);
    try {
      const flags = RE2JS.DOTALL | (ignoresCase ? RE2JS.CASE_INSENSITIVE : 0);
      const pattern = RE2JS.compile(translated(value, isBasic, at), flags);
      if ((instructions += pattern.programSize()) > MOST_INSTRUCTIONS)
        throw new Mistake(at, 'the patterns are too large once their repeats are written out');
      return (text) => pattern.test(text);
    } catch (error) {
      if (!(error instanceof RE2JSException)) throw error;
      throw new Mistake(at, `the pattern is malformed (${messageOf(error).replace(/^error parsing regexp: /, '')})`);
    }
  };
}
