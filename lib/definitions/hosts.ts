import { define } from './definition.js';
import type { Duration } from './windows.js';

// These two are aliases, and not exported, so that a user's declaration spells them out and need not name them.

/** Named as transformers' `generate` names them. */
type GenerationParameters = {
  /** @default 64 */
  readonly max_new_tokens?: number;
  readonly min_new_tokens?: number;
  /** By default, on if temperature, top_k or top_p is set, or if there are more sequences than beams. */
  readonly do_sample?: boolean;
  readonly temperature?: number;
  readonly top_k?: number;
  readonly top_p?: number;
  readonly num_beams?: number;
  /** A row's `count` overrides it. @default 1 */
  readonly num_return_sequences?: number;
  readonly repetition_penalty?: number;
  readonly no_repeat_ngram_size?: number;
};

type Generation = {
  /** How many texts to write. */
  readonly count?: number | null;
  /** Laid over the host's own. */
  readonly parameters?: GenerationParameters;
};

/** Cells may be null, so fields may too. A row that lacks one fails alone. */
interface Tasks {
  caption: { row: { readonly image: string | null } & Generation; result: string[] };
  rank: {
    row: { readonly image: string | null; readonly texts: readonly (string | null)[] | null };
    /** Best first. The probabilities add up to 1. */
    result: { text: string; probability: number }[];
  };
  generate: { row: { readonly prompt: string | null } & Generation; result: string[] };
  /** A vector of length 1. */
  embed: { row: { readonly text: string | null }; result: number[] };
}

export type Task = keyof Tasks;

export const TASKS: readonly Task[] = ['caption', 'rank', 'generate', 'embed'];
export const FRAMEWORKS = ['pytorch', 'tensorflow', 'scikit-learn', 'xgboost', 'triton'] as const;

export type Framework = (typeof FRAMEWORKS)[number];

interface EndpointOptions {
  /** @default 'ml.g4dn.xlarge' for Hugging Face and Triton, otherwise 'ml.m5.large' */
  readonly instance?: `ml.${string}`;
  /** 0 scales to zero when idle. @default 1 */
  readonly minInstances?: number;
  /** More than `minInstances` turns autoscaling on. @default minInstances, and at least 1 */
  readonly maxInstances?: number;
  /** The requests that autoscaling aims to keep running or queued on each instance. @default 4 */
  readonly targetConcurrency?: number;
  /** How long downloading and loading may each take, from 1m to 1h. @default '15m' */
  readonly startupTimeout?: Duration;
  /** Queues requests through S3, so that each may take an hour. For `scoring`. @default false */
  readonly asynchronous?: boolean;
  /** An ECR image, in place of the one that AWS publishes for the region. */
  readonly image?: string;
  /** SageMaker's InferenceAmiVersion. By default, the one that matches AWS's image. */
  readonly ami?: string;
  readonly environment?: Readonly<Record<string, string>>;
}

interface HuggingFaceOptions extends EndpointOptions {
  /** Models that give one name here share an endpoint, and so a GPU. */
  readonly share?: string;
  /** A branch, tag or commit on the Hub. @default 'main' */
  readonly revision?: string;
  /** For `caption` and `generate`. */
  readonly parameters?: GenerationParameters;
}

interface ContainerOptions extends EndpointOptions {
  /** Picks AWS's image. Give this, `image` or both. */
  readonly framework?: Framework;
  /** A folder or .tar.gz beside the config, or on S3 a .tar.gz or a prefix that ends in a slash. */
  readonly artifact?: string;
  /** The script in the artifact's code/ folder. @default 'inference.py' for scikit-learn, which needs one */
  readonly entry?: string;
  /** Change it to deploy an S3 artifact that was overwritten. */
  readonly revision?: string;
}

interface Typed<Row, Result> {
  /** Never set: it carries the types to `remoteModel`. */
  readonly types?: { readonly row: Row; readonly result: Result };
}

export interface HuggingFaceHost<Row = unknown, Result = unknown>
  extends HuggingFaceOptions, Typed<Row, Result> {
  readonly kind: 'hugging-face';
  readonly weights: string;
  readonly task: Task;
}

export interface ContainerHost<Row = unknown, Result = unknown> extends ContainerOptions, Typed<Row, Result> {
  readonly kind: 'container';
}

/** A model that Millrace deploys to a SageMaker endpoint. */
export type Host<Row = unknown, Result = unknown> = HuggingFaceHost<Row, Result> | ContainerHost<Row, Result>;

/** `weights` is an id on the Hub, an S3 prefix or .tar.gz, or a folder that starts with ./ or ../ or /. */
export function huggingFace<Chosen extends Task>(
  weights: string,
  task: Chosen,
  options?: HuggingFaceOptions,
): Host<Tasks[Chosen]['row'], Tasks[Chosen]['result']> {
  return define('hugging-face', options, { weights, task });
}

export function container<Row = Readonly<Record<string, unknown>>, Result = unknown>(
  options: ContainerOptions,
): Host<Row, Result> {
  return define('container', options);
}

export function isLocalWeights(weights: string): boolean {
  return /^\.{0,2}\//.test(weights);
}
