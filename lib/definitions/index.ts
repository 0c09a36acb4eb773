export * from './aggregation-builders.js';
export { batchFeatureSet } from './batch-sets.js';
export { streamJoin, streamTransform } from './derived-sources.js';
export { pipeline, scoring, split } from './ensembles.js';
export { entity } from './entities.js';
export { customModel, onnxModel, remoteModel } from './external-models.js';
export { streamFeatureSet } from './feature-sets.js';
export { container, huggingFace } from './hosts.js';
export { model } from './models.js';
export { project } from './project.js';
export { derive, featureService } from './services.js';
export { batchSource, files, streamSource } from './sources.js';
export { decisionTree, gradientBoosting, linear, script } from './trainers.js';
export { bigQuery, glueTable, snowflake } from './warehouses.js';

// What builders give. Under TypeScript's `declaration`, a file can export only what it is able to name.
export type { Aggregation } from './aggregations.js';
export type { BatchFeatureSet } from './batch-sets.js';
export type { Pipeline, Scoring, TrafficSplit } from './ensembles.js';
export type { Entity } from './entities.js';
export type { CustomModel, OnnxModel, RemoteModel } from './external-models.js';
export type { Selectable, SetSelection, StreamFeatureSet } from './feature-sets.js';
export type { Host } from './hosts.js';
export type { Detail } from './model-calls.js';
export type { Model } from './models.js';
export type { Project } from './project.js';
export type { Derived, FeatureService } from './services.js';
export type { BatchSource, Files, SourceRead, StreamSource } from './sources.js';
export type { Trainer } from './trainers.js';
export type { WarehouseTable } from './warehouses.js';

// For the parameters of users' own functions.
export type { ColumnType, Schema } from '../values/types.js';
export type { TransformContext } from './batch-sets.js';
export type { Row } from './rows.js';
export type { Duration } from './windows.js';
