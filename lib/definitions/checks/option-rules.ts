import { isRecord, ownValue } from '../../support/collections.js';
import { show } from '../../support/errors.js';
import { HOUR } from '../../support/time.js';
import { durationMs } from '../windows.js';
import { type Checker, isTextList } from './checker.js';

/** `needed` completes "give …". */
type Rule = readonly [accepts: (value: unknown) => boolean, needed: string];

export type Rules = Readonly<Record<string, Rule>>;

export const FUNCTION: Rule = [(value) => typeof value === 'function', 'a function'];
export const FLAG: Rule = [(value) => typeof value === 'boolean', 'true or false'];
export const DURATION: Rule = [
  (value) => durationMs(value) <= 24 * HOUR,
  "a duration of up to a day, such as '500ms' or '10s'",
];

export function whole(least: number, most: number): Rule {
  return [
    (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
    `a whole number from ${least} to ${most}`,
  ];
}

export function between(least: number, most: number): Rule {
  return [
    (value) => typeof value === 'number' && value >= least && value <= most,
    `a number from ${least} to ${most}`,
  ];
}

export const SEED = whole(0, 2 ** 32 - 1);

export function text(pattern: RegExp, needed: string): Rule {
  return [(value) => typeof value === 'string' && pattern.test(value), needed];
}

export function listOfText(pattern: RegExp, needed: string): Rule {
  return [(value) => isTextList(value) && value.every((item) => pattern.test(item)), `a list of ${needed}`];
}

/** Holds each option that is given to its rule. */
export function checkRules(given: object, rules: Rules, check: Checker): void {
  for (const [option, value] of Object.entries(given)) {
    const rule = value === undefined ? undefined : ownValue(rules, option);
    if (rule) check.that(rule[0](value), `${option} is ${show(value)}; give ${rule[1]}.`);
  }
}

/** An option that is an object of options, each of which has a rule. */
export function checkGroup(option: string, group: unknown, rules: Rules, check: Checker): void {
  if (group === undefined) return;
  if (!check.that(isRecord(group), `${option} is ${show(group)}; give an object.`)) return;
  check.within(option).options(group as object, Object.keys(rules), []);
  checkRules(group as object, rules, check.within(option));
}
