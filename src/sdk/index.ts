export type { ErrorSpanProcessorOptions } from './options.js';
export { ErrorSpanProcessor } from './processor.js';
export type { SpanProcessor } from './spans/sdk-types.js';
