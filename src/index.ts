/// <reference lib="es2021.promise" preserve="true" />
/// <reference lib="es2022.error" preserve="true" />
export type { ExceptionLogger, Limits, Outcome, Properties, Settings } from './base/settings.js';
export { fingerprint, logFields } from './describe/log-fields.js';
export { type Problem, toProblem } from './describe/problem.js';
export type { FieldValue } from './describe/properties.js';
export { type ReportOptions, report } from './describe/report.js';
export { setClock } from './error/clock.js';
export { ErrUnsupported, errorf, newError } from './error/create.js';
export {
  type DefinedError,
  type DefinedErrorClass,
  defineError,
  type ErrorDefinition,
} from './error/define-error.js';
export { ErrorWithContext } from './error/error-with-context.js';
export { contextFrom, hintsOf, propertiesOf, unwrapContext } from './error/inspect.js';
export { join } from './error/join.js';
export { as, type ErrorClass, is, unwrap } from './error/match.js';
export type { WrapOptions } from './error/options.js';
export { newPanicError, PanicError } from './error/panic-error.js';
export {
  type Wrapped,
  withCaller,
  withCause,
  withContext,
  withHint,
  withProperties,
  withProperty,
  withStackTrace,
  withTimestamp,
  wrap,
} from './error/wrap.js';
export { batch } from './group/batch.js';
export type {
  BatchFailure,
  BatchOptions,
  BatchProgress,
  BatchResult,
  FailureGroup,
} from './group/batch-types.js';
export { Collector, type Tried, type TriedAll } from './group/collector.js';
export type { ResultOf } from './group/operation.js';
export type { GroupOptions } from './group/runner.js';
export type { ItemContext, TaskContext } from './group/task.js';
export { WaitGroup } from './group/wait-group.js';
export { configure } from './guard/configure.js';
export { redact } from './redact/snapshot.js';
export { type RecordOptions, record, recordAndWrap } from './trace/record.js';
export { withSpan } from './trace/with-span.js';
export type { Caller } from './tree/frame-text.js';
export { deserialize } from './wire/deserialize.js';
export type { SerializedError } from './wire/format.js';
export { serialize } from './wire/serialize.js';
