import { MillraceError } from '../support/errors.js';
import { counted } from '../support/wording.js';
import { checkProject } from './checks/check-project.js';
import { define, type Metadata, type Named } from './definition.js';
import type { EnsembleDefinition } from './ensembles.js';
import type { Entity } from './entities.js';
import type { FeatureSet } from './feature-sets.js';
import type { Model } from './models.js';
import type { FeatureService } from './services.js';
import type { Source } from './sources.js';

export type Definition = Entity | Source | FeatureSet | FeatureService | Model | EnsembleDefinition;

export interface ProjectOptions extends Metadata {
  /** Whatever these reach is included too. */
  readonly include: readonly Definition[];
  /** When every set is verified, and repaired if need be: a crontab line or 'manual'. Daily by default. */
  readonly verify?: string;
}

export interface Project extends Named<'project'> {
  /** Each after those it uses. */
  readonly definitions: readonly Definition[];
  readonly verify?: string;
}

/** Checks every definition that `include` reaches, and throws one error that lists all their mistakes. */
export function project(name: string, options: ProjectOptions): Project {
  const { definitions, problems } = checkProject(name, options);
  if (problems.length > 0) {
    const heading = `${counted(problems.length, 'mistake')} in the definitions:`;
    throw new MillraceError([heading, ...problems.map((problem) => `  - ${problem}`)].join('\n'));
  }
  return define('project', options, { name, definitions: Object.freeze(definitions) });
}
