import { exactNumber } from './decimal.js';

// A double holds any literal of 15 digits and a two-digit exponent, so text without a match needs no care.
// They are two, and partly spelt out, because V8 then skips through a text several characters at a time.
const LONG_DIGITS = /[\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.]{8}/;
const LONG_EXPONENT = /[eE][+-]?\d\d\d/;
const SHORTEST_INEXACT = '1e999'.length;
const QUOTE_OR_NUMBER = /"|-?\d[\d.eE+-]*/g;
const INTEGER = /^-?\d+(?:\.0+)?$/;

/** JSON.parse takes any depth, but whatever walks or prints the value recurses. */
const MAX_DEPTH = 100;

/**
 * JSON.parse, except that a number which would lose digits comes back as its text. So does every integer
 * from 2^53 up, because nobody could tell later whether that double had been rounded.
 */
export function parseJson(text: string): unknown {
  if (isTooDeep(text))
    throw new SyntaxError(`it is nested more than ${MAX_DEPTH} levels deep, which is the limit`);
  const value: unknown = JSON.parse(text);
  if (!mayBeInexact(text)) return value;
  const quoted = quoteInexactNumbers(text);
  return quoted.length === text.length ? value : JSON.parse(quoted);
}

/** A number's literal, as `parseJson` gives it. */
export function numberOrText(literal: string): number | string {
  return wouldLoseDigits(literal) ? literal : Number(literal);
}

function wouldLoseDigits(literal: string): boolean {
  return literal.length >= SHORTEST_INEXACT && mayBeInexact(literal) && !survivesAsDouble(literal);
}

function mayBeInexact(text: string): boolean {
  return LONG_DIGITS.test(text) || LONG_EXPONENT.test(text);
}

function isTooDeep(json: string): boolean {
  if (json.length <= MAX_DEPTH) return false;
  if (!hasMany(json, '[') && !hasMany(json, '{')) return false;
  let depth = 0;
  for (let at = 0; at < json.length && depth <= MAX_DEPTH; at++) {
    const character = json[at];
    if (character === '"') at = endOfString(json, at) - 1;
    else if (character === '[' || character === '{') depth++;
    else if (character === ']' || character === '}') depth--;
  }
  return depth > MAX_DEPTH;
}

/** Too deep a text has over half the limit of one bracket. Few rows do, and this search is far quicker. */
function hasMany(json: string, bracket: string): boolean {
  let count = 0;
  for (let at = json.indexOf(bracket); at >= 0; at = json.indexOf(bracket, at + 1))
    if (++count > MAX_DEPTH / 2) return true;
  return false;
}

/** `json` must be valid. */
function quoteInexactNumbers(json: string): string {
  let quoted = '';
  let copied = 0;
  QUOTE_OR_NUMBER.lastIndex = 0;
  for (let match; (match = QUOTE_OR_NUMBER.exec(json));) {
    const [token] = match;
    if (token === '"') {
      QUOTE_OR_NUMBER.lastIndex = endOfString(json, match.index);
    } else if (wouldLoseDigits(token)) {
      quoted += `${json.slice(copied, match.index)}"${token}"`;
      copied = match.index + token.length;
    }
  }
  return quoted + json.slice(copied);
}

function endOfString(json: string, opening: number): number {
  let at = opening + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at + 1;
}

function survivesAsDouble(literal: string): boolean {
  const double = Number(literal);
  if (INTEGER.test(literal)) return Number.isSafeInteger(double);
  const printed = String(double);
  if (printed === literal) return true;
  const [written, held] = [exactNumber(literal), exactNumber(printed)];
  return written?.digits === held?.digits && written?.exponent === held?.exponent;
}
