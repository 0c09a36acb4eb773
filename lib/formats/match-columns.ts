import { MillraceError, show } from '../support/errors.js';
import { didYouMean } from '../support/wording.js';
import { elementType, isNumeric, type ColumnType, type Schema } from '../values/types.js';

const LISTED_COLUMNS = 50;

/** Where each of the schema's columns is among a file's. An exact name comes before one in another case. */
export function matchColumns(
  fileName: string,
  found: readonly string[],
  schema: Schema,
  otherFix = '',
): number[] {
  const placesOf = (isMatch: (name: string) => boolean): number[] =>
    found.flatMap((name, place) => (isMatch(name) ? [place] : []));
  const missing: string[] = [];
  const places = Object.keys(schema).map((wanted) => {
    let matches = placesOf((name) => name === wanted);
    if (matches.length === 0) matches = placesOf((name) => name.toLowerCase() === wanted.toLowerCase());
    if (matches.length === 0) missing.push(wanted);
    if (matches.length > 1) {
      throw new MillraceError(
        `${fileName} has ${matches.length} columns named ${show(wanted)}. ` +
          `Its columns are ${listColumns(found)}. Rename all but one of them.`,
      );
    }
    return matches[0]!;
  });
  if (missing.length === 0) return places;
  throw new MillraceError(
    `${fileName} has no column${missing.length > 1 ? 's' : ''} ${listColumns(missing)}. ` +
      `Its columns are ${listColumns(found)}. Make the names in the file and the schema agree.${otherFix}${didYouMean(missing[0], found)}`,
  );
}

/** Refuses a file whose column is of a type that no value of the declared one can have. */
export function requireType(
  fileName: string,
  names: readonly string[],
  found: { name: string; type: ColumnType },
  wanted: { name: string; type: ColumnType },
): void {
  if (mayHold(found.type, wanted.type)) return;
  throw new MillraceError(
    `${fileName}: column ${show(found.name)} holds ${found.type} values, which cannot be read as ${wanted.type}. ` +
      `Its columns are ${listColumns(names)}. Declare ${show(wanted.name)} as ${found.type}, or change the file.`,
  );
}

/** Whether some values of one type can be of another. If so, each value is judged by itself. */
function mayHold(found: ColumnType, wanted: ColumnType): boolean {
  if (found === wanted || found === 'string') return true;
  const [foundElement, wantedElement] = [elementType(found), elementType(wanted)];
  if (foundElement && wantedElement) return mayHold(foundElement, wantedElement);
  if (foundElement || wantedElement) return false;
  return isNumeric(found) || [found, wanted].every((type) => type === 'timestamp' || type === 'date');
}

export function listColumns(names: readonly string[]): string {
  const more = names.length > LISTED_COLUMNS ? ` and ${names.length - LISTED_COLUMNS} more` : '';
  return names.slice(0, LISTED_COLUMNS).map(show).join(', ') + more;
}

/** A name for every column, so that none is lost in a row object: `column3` if blank, `a_2` if repeated. */
export function distinctNames(found: readonly string[]): string[] {
  const taken = new Set(found);
  const seen = new Set<string>();
  return found.map((given, place) => {
    if (given !== '' && !seen.has(given)) {
      seen.add(given);
      return given;
    }
    const stem = given || `column${place + 1}`;
    let name = stem;
    for (let copy = 2; taken.has(name); copy++) name = `${stem}_${copy}`;
    taken.add(name);
    return name;
  });
}

/** A typed file's columns, under their distinct names. */
export function schemaOf(columns: readonly { name: string; type: ColumnType }[]): Schema {
  const names = distinctNames(columns.map(({ name }) => name));
  return Object.fromEntries(columns.map(({ type }, place) => [names[place]!, type]));
}
