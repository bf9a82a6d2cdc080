/// <reference types="node" />

export type { ErrorSpanProcessorOptions } from '../sdk/options.js';
export { attach } from './attach.js';
export { flush } from './flush.js';
export type { AttachOptions, Capture } from './options.js';
export { type CrashOptions, recordCrashes } from './record-crashes.js';
