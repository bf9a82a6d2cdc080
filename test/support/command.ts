import { execFile } from 'node:child_process';

/** Runs the package's command, and gives what it printed and its exit code. */
export function runCommand(...args) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      ['dist/esm/cli/main.js', ...args],
      { maxBuffer: 1e8 },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}
