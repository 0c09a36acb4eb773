import type { Problems } from '../../../features/problems.js';
import type { Verification } from '../../../features/verification/verification.js';
import type { ResultFile, SqlJob } from '../../../ports/sql-engine.js';
import type { StepContext } from '../step.js';
import type { WorkItem } from '../workspace.js';

/** One turn of the loop that the backfill and upkeep workflows share: a Map, some queries, and another Map. */
export interface Pass {
  readonly kind: 'seed' | 'derive' | 'rebuild' | 'compare' | 'compact' | 'replay' | 'settle';
  readonly sources: readonly string[];
  /** Derives events only to compare with them, and changes nothing. */
  readonly draft?: boolean;
  /** The one set to compare; by default every set over the sources. */
  readonly set?: string;
  readonly full?: boolean;
  /** Repairs what is found to differ. */
  readonly mend?: boolean;
  /** Settles quarantined events without replaying them. */
  readonly discard?: boolean;
}

export interface Work {
  readonly label: string;
  readonly tasks: readonly Pick<WorkItem, 'kind' | 'task'>[];
}

export type PassReport = {
  readonly derived: { source: string; events: number }[];
  readonly sets: { set: string; source: string; keys: number }[];
  readonly verifications: Verification[];
  /** `files` were packed into `into`. */
  readonly compactions: { source: string; files: number; into: number }[];
  readonly replays: { source: string; settled: number; left: number }[];
  readonly problems: Problems;
};

/** Each step may run twice. The first Map's stage is `before`, and the second's `after`. */
export interface PassSteps {
  begin?(
    context: StepContext,
    pass: Pass,
  ): Promise<{ before?: Work; queries?: { label: string; jobs: SqlJob[] } }>;
  plan?(context: StepContext, pass: Pass, results: readonly (readonly ResultFile[])[]): Promise<Work>;
  end?(context: StepContext, pass: Pass): Promise<Partial<PassReport> & { more?: Pass[] }>;
}

/** For each part that any of the queries wrote, each query's files. */
export function byPart(
  results: readonly (readonly ResultFile[] | undefined)[],
): { part: number; files: string[][] }[] {
  const parts = new Set(results.flatMap((files = []) => files.map(({ part }) => part)));
  return [...parts].map((part) => ({
    part,
    files: results.map((files = []) => files.filter((file) => file.part === part).map(({ key }) => key)),
  }));
}
