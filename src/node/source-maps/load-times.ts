// Tells by when the process had loaded a file. A file that has changed since may hold other code.

import { realpathSync, statSync } from 'node:fs';
import Module from 'node:module';
import { tmpdir } from 'node:os';
import { join, relative, sep } from 'node:path';
import { override } from '../../base/override.js';
import { quietly, read } from '../../base/values.js';
import { isOfApplication } from '../../tree/frame-text.js';
import { process } from '../process.js';

/** The times at which the application's files were required. An `import` shows nowhere. */
export class LoadTimes {
  readonly #startedAt = Date.now() - process.uptime() * 1000;
  readonly #required = new Map<string, number>();

  /** Starts to note what is required, and gives a function that stops it. */
  watch(): () => void {
    const note = (file: unknown): void => {
      const isNew = typeof file === 'string' && !read(read(Module, '_cache'), file);
      if (isNew && isOfApplication({ file })) this.#required.set(file, Date.now() + 1);
    };
    return override(
      Module,
      '_findPath',
      (find) =>
        function (this: unknown, ...args) {
          const file = find.apply(this, args);
          note(file);
          return file;
        },
    );
  }

  /** Epoch milliseconds. Where it is not known, it is the start of the process. */
  of(path: string): number {
    return this.#required.get(path) ?? (this.#isGenerated(path) ? Infinity : this.#startedAt);
  }

  /** No deploy writes to a temporary folder that is younger than the process. */
  #isGenerated(path: string): boolean {
    const isWithin = (temporary: string): boolean => {
      const [first = '', ...rest] = relative(temporary, path).split(sep);
      if (first === '..' || rest.length === 0) return false;
      const { birthtimeMs, ctimeMs } = statSync(join(temporary, first));
      return (birthtimeMs || ctimeMs) > this.#startedAt;
    };
    return !!quietly(() => isWithin(tmpdir()) || isWithin(realpathSync(tmpdir())));
  }
}
