import { muted } from '../../base/log-call.js';
import { allOf, override } from '../../base/override.js';
import { isObject, read, readText } from '../../base/values.js';
import { patchModule } from './loaded-modules.js';
import type { Source } from './source.js';

const ERROR = 50;

/** bunyan. Its methods for the levels stay as they are, since `src: true` counts the frames above them. */
export const bunyanSource: Source = {
  capture: 'loggers',
  listen: (listener) =>
    patchModule(/\/lib\/bunyan\.js$/, (bunyan) => {
      /** A record has only what the serializer has made of its error. */
      const originals = new WeakMap<object, unknown>();
      return allOf([
        override(
          read(bunyan, 'stdSerializers') as object,
          'err',
          (serialize) =>
            function (this: unknown, ...args) {
              const copy = serialize.apply(this, args);
              if (isObject(copy)) originals.set(copy, args[0]);
              return copy;
            },
        ),
        override(
          read(bunyan, 'prototype') as object,
          '_emit',
          (emit) =>
            function (this: unknown, ...args) {
              const [record, isDryRun] = args as unknown[];
              const number = Number(read(record, 'level'));
              if (isDryRun || (number < ERROR && !listener.wantsAllLevels))
                return emit.apply(this, args);
              listener.logged({
                level: readText(read(bunyan, 'nameFromLevel'), `${number}`) ?? `${number}`,
                isError: number >= ERROR,
                parts: [read(record, 'msg')],
                fields: [originals.get(read(record, 'err') as object), record],
              });
              return muted(() => emit.apply(this, args));
            },
        ),
      ]);
    }),
};
