import { isRecord } from '../support/collections.js';
import { rowBuilder } from './compiled-rows.js';
import { numberOrText, parseJson } from './json.js';

/** Text with no escape in the first group; a number, `null`, `true` or `false` in the second. */
const SCALAR = String.raw`(?:"([^"\\\0-\x1f]*)"|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|null|true|false))`;

/** Keys that stand for themselves, in JSON and in a pattern alike. */
const PLAIN_KEY = /^[\w -]{1,128}$/;

const MAX_KEYS = 200;

/** Undefined for a text that has other keys, or has them in another order. */
type Layout = (text: string) => object | undefined;

/**
 * Gives what `parseJson` gives. A producer writes flat objects with the same keys in the same order, and a
 * pattern learnt from one of them reads the others in a third of the time.
 */
export function similarJsonParser(): (text: string) => unknown {
  let layout: Layout | undefined;
  let misses = 0;
  let learnAt = 1;
  return (text) => {
    const quick = layout?.(text);
    if (quick) return quick;
    const value = parseJson(text);
    // Ever more rarely, so that texts which are all unlike cost little time and leave few compiled functions.
    if (++misses === learnAt) {
      learnAt *= 2;
      layout = layoutOf(value) ?? layout;
    }
    return value;
  };
}

function layoutOf(value: unknown): Layout | undefined {
  if (!isRecord(value)) return undefined;
  const keys = Object.keys(value);
  const isFlat = Object.values(value).every((inner) => inner === null || typeof inner !== 'object');
  if (!isFlat || keys.length > MAX_KEYS || !keys.every((key) => PLAIN_KEY.test(key))) return undefined;

  const pattern = new RegExp(`^\\{${keys.map((key) => `"${key}": ?${SCALAR}`).join(', ?')}\\}\\n?$`);
  const build = rowBuilder<RegExpExecArray, unknown>(
    keys.map((key, place) => [key, (groups) => groups[2 * place + 1] ?? literal(groups[2 * place + 2]!)]),
  );
  return (text) => {
    const groups = pattern.exec(text);
    return groups ? build(groups) : undefined;
  };
}

function literal(token: string): unknown {
  if (token.charCodeAt(0) <= 0x39) return numberOrText(token);
  return token === 'null' ? null : token === 'true';
}
