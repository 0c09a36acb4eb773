/** A failure as Step Functions reports it: a name that retriers match on, and a text. */
export class StatesError extends Error {
  constructor(
    override readonly name: string,
    override readonly cause: string,
  ) {
    super(cause);
  }
}

export const RUNTIME = 'States.Runtime';
export const DATA_LIMIT_EXCEEDED = 'States.DataLimitExceeded';

export function errorMatches(errorEquals: readonly string[], name: string): boolean {
  if (name === RUNTIME) return false;
  if (errorEquals.includes(name)) return true;
  if (name === DATA_LIMIT_EXCEEDED) return false;
  return (
    errorEquals.includes('States.ALL') ||
    (errorEquals.includes('States.TaskFailed') && name !== 'States.Timeout')
  );
}
