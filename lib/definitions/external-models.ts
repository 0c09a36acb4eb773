// Models that Millrace calls but did not train.
import type { Schema } from '../values/types.js';
import { define, type Metadata, type Named } from './definition.js';
import type { Host } from './hosts.js';
import type { AnyRow, Calls, GivenRow } from './model-calls.js';
import type { Row } from './rows.js';
import type { FeatureService } from './services.js';
import type { Duration } from './windows.js';

export interface BatchOptions<Input = never> {
  /** The most rows in a call. Below it, the size follows the measured latency. @default 256; 32 for Hugging Face */
  readonly max?: number;
  /** In place of `max`: every call has this many rows. A short batch is padded with copies of its last row. */
  readonly size?: number;
  /** The most bytes of rows, as JSON, in a remote call. @default 5,000,000 */
  readonly maxBytes?: number;
  /** How long a batch's rows may take, on top of a call's fixed cost. @default '2s' */
  readonly latency?: Duration;
  /** Only rows with equal values of this field or function share a call. */
  readonly key?: string | ((row: Input) => unknown);
}

interface Limits<Input> {
  readonly batch?: BatchOptions<Input>;
  /** The most calls under way at once, per process. @default 4 */
  readonly concurrency?: number;
  /** How long one call may take. By default, until the request's deadline. */
  readonly timeout?: Duration;
}

export interface ImageOptions {
  /** The row's fields that hold images. They reach the model as base64. @default ['image'] */
  readonly fields?: readonly string[];
  /** The s3:// prefixes that images may be read from. The Lambdas are granted these. @default none */
  readonly s3?: readonly string[];
  /** The hosts that images may be fetched from, over https. @default none */
  readonly hosts?: readonly string[];
  /** @default 3,500,000 */
  readonly maxBytes?: number;
  /** For each image. @default '10s' */
  readonly timeout?: Duration;
  /** @default 3 */
  readonly redirects?: number;
}

interface Placement<Input, Output> {
  /** Has Millrace deploy the model. Give one of `host`, `endpoint` and `url`. */
  readonly host?: Host<Input, Output>;
  /** The name of an existing SageMaker endpoint in the deployment's account and region. */
  readonly endpoint?: string;
  /** With `endpoint`: the inference component to call. */
  readonly component?: string;
  /** With `endpoint`, if it is asynchronous: an s3:// prefix that it can read, and that holds its output. */
  readonly asynchronous?: string;
  /** An https address to POST to. */
  readonly url?: string;
  /** With `url`: the name or ARN of a secret in Secrets Manager, sent as a bearer token. */
  readonly secret?: string;
  /** With `secret`: a header to send it in as it is, in place of Authorization. */
  readonly header?: string;
  /** @default 'application/json' */
  readonly contentType?: string;
  /** @default 'application/json' */
  readonly accept?: string;
}

interface Shared {
  /** Checks and types each row. Without it, rows are passed on as they come. */
  readonly input?: Schema;
  readonly images?: ImageOptions;
  /** Named in results and in the prediction log. */
  readonly version?: string;
}

/** Of a model's two row types, the one that its `input` gives if it has one. */
type Declared<S extends Schema, Typed, Otherwise> = string extends keyof S ? Otherwise : Typed;

interface RemoteModelOptions<Input, Output, S extends Schema>
  extends Metadata, Shared, Placement<Input, Output>, Limits<NoInfer<Declared<S, Row<S>, Input>>> {
  readonly input?: S;
  /** Makes a request's body. Text and bytes are sent as they are, all else as JSON. @default `{ inputs: rows }` */
  readonly encode?: (rows: Declared<S, Row<S>, Input>[]) => unknown;
  /** From the answer (parsed, if `accept` is JSON) to one result per row. An Error fails its row alone. */
  decode?(
    this: void,
    body: unknown,
    rows: NoInfer<Declared<S, Row<S>, Input>>[],
  ): readonly (Output | Error)[];
}

export interface RemoteModel<Input = unknown, Output = unknown>
  extends Named<'remote-model'>, Calls<Input, Output>, Shared, Placement<unknown, unknown>, Limits<unknown> {
  readonly encode?: (rows: unknown[]) => unknown;
  readonly decode?: (body: unknown, rows: unknown[]) => unknown;
}

/** A model behind a SageMaker endpoint or an HTTP API. */
export function remoteModel<Input = AnyRow, Output = unknown, const S extends Schema = Schema>(
  name: string,
  options: RemoteModelOptions<Input, Output, S>,
): RemoteModel<Declared<S, GivenRow<S>, Input>, Output> {
  return define('remote-model', options, { name });
}

/** An IAM statement that allows. */
interface Grant {
  readonly actions: readonly string[];
  readonly resources: readonly string[];
}

interface CustomModelOptions<Input, Output, Loaded, S extends Schema>
  extends Metadata, Shared, Limits<NoInfer<Declared<S, Row<S>, Input>>> {
  readonly input?: S;
  /** Runs once per process, before the first prediction. */
  readonly load?: () => Loaded | Promise<Loaded>;
  /** Runs `load` again once what it gave is this old. */
  readonly refresh?: Duration;
  /** Gives one result per row, in order. An Error fails its row alone. */
  readonly predict: (
    rows: Declared<S, Row<S>, Input>[],
    loaded: Loaded,
    call: { readonly signal: AbortSignal },
  ) => readonly (Output | Error)[] | Promise<readonly (Output | Error)[]>;
  /** What the Lambdas that run this model may do. */
  readonly grants?: readonly Grant[];
}

export interface CustomModel<Input = unknown, Output = unknown>
  extends Named<'custom-model'>, Calls<Input, Output>, Shared, Limits<unknown> {
  readonly load?: () => unknown;
  readonly refresh?: Duration;
  readonly predict: (rows: unknown[], loaded: unknown, call: { readonly signal: AbortSignal }) => unknown;
  readonly grants?: readonly Grant[];
}

/** A model that is your own function of a batch of rows. */
export function customModel<
  Input = AnyRow,
  Output = unknown,
  Loaded = undefined,
  const S extends Schema = Schema,
>(
  name: string,
  options: CustomModelOptions<Input, Output, Loaded, S>,
): CustomModel<Declared<S, GivenRow<S>, Input>, Exclude<Output, Error>> {
  return define('custom-model', options, { name });
}

type Class = string | number | boolean;

interface OnnxModelOptions<Inputs, Classes> extends Metadata {
  /** A path from the config file, or an s3:// address. */
  readonly file: string;
  /** A feature service, a schema, or a list of columns that are doubles. */
  readonly inputs: Inputs;
  /** Which of the inputs the graph takes, in order. @default a service's features, request fields, derived fields */
  readonly columns?: readonly string[];
  /** The dimensions of one row of the graph's input, where the file leaves them open. */
  readonly shape?: readonly number[];
  /** The graph's output to read. @default the one named like "probabilities", or else the first */
  readonly output?: string;
  /** The class of each probability, in order. @default 0, 1, … */
  readonly classes?: Classes;
  readonly batch?: BatchOptions<AnyRow>;
}

export interface OnnxModel<Input = unknown, Output = unknown>
  extends
    Named<'onnx-model'>,
    Calls<Input, Output>,
    Omit<OnnxModelOptions<FeatureService | Schema | readonly string[], readonly Class[]>, 'batch'> {
  readonly batch?: BatchOptions<unknown>;
}

type OnnxGiven<Inputs> = Inputs extends readonly (infer Column extends string)[]
  ? Record<Column, 'double'>
  : Inputs extends FeatureService<infer Given>
    ? Given
    : Extract<Inputs, Schema>;

/** An ONNX file, run in the calling process. */
export function onnxModel<
  const Inputs extends FeatureService | Schema | readonly string[],
  const Classes extends readonly Class[] = never,
>(
  name: string,
  options: OnnxModelOptions<Inputs, Classes>,
): OnnxModel<GivenRow<OnnxGiven<Inputs>>, [Classes] extends [never] ? number | number[] : Classes[number]> {
  return define('onnx-model', options, { name });
}

export type ExternalModel = RemoteModel | CustomModel | OnnxModel;
