/**
 * The process, kept from when we were loaded, since a program may take the global away. Importing
 * `node:process` would open stdin, stdout and stderr.
 */
export const process: NodeJS.Process = globalThis.process;
