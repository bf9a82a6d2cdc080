import { firstKeysOf, storedIn } from '../../base/keys.js';
import { muted } from '../../base/log-call.js';
import { allOf, type Method, override, withFieldsOf } from '../../base/override.js';
import { isError, isObject, quietly, read, readText } from '../../base/values.js';
import type { CaptureHook } from './hook.js';
import { patchModule } from './loaded-modules.js';

const ERROR = 50;

/** bunyan. Its methods for the levels stay as they are, since `src: true` counts the frames above them. */
export const bunyanHook: CaptureHook = {
  capture: 'loggers',
  listen: (listener) =>
    patchModule(/\/lib\/bunyan\.js$/, (bunyan) => {
      /** A record has only what a serializer has made of its error. */
      const originals = new WeakMap<object, Error>();
      /** What the standard serializer had made, before a rule of the user's could change it. */
      const standard = new WeakMap<object, string>();
      const remembering = (serialize: Method, isStandard = false): Method =>
        function (this: unknown, ...args) {
          const [copy, error] = [serialize.apply(this, args), args[0] as unknown];
          if (!isObject(copy) || !isError(error)) return copy;
          originals.set(copy, error);
          if (isStandard) standard.set(copy, textOf(copy));
          return copy;
        };
      const startReading = (record: object): (() => void) => {
        const number = Number(read(record, 'level'));
        const errors = firstKeysOf(record).keys.flatMap((key) => {
          const copy = storedIn(record, key) as object;
          return originals.has(copy) ? [{ key, copy, error: originals.get(copy) }] : [];
        });
        const given = {
          ...record,
          ...Object.fromEntries(errors.map(({ key, error }) => [key, error])),
        };
        const written = listener.logging({
          level: readText(read(bunyan, 'nameFromLevel'), `${number}`) ?? `${number}`,
          isError: number >= ERROR,
          parts: [read(record, 'msg')],
          fields: [given],
          ruled: given,
        });
        return () => {
          // The standard serializer leaves most of an error out, and hides nothing.
          const untouched = errors.filter(({ copy }) => standard.get(copy) === textOf(copy));
          const fields = {
            ...record,
            ...Object.fromEntries(untouched.map(({ key, error }) => [key, error])),
          };
          written?.([
            {
              fields,
              message: read(record, 'msg') ?? '',
              line: `${read(record, 'msg')}\n${errors.map(({ copy }) => textOf(copy))}`,
            },
          ]);
        };
      };
      const prototype = read(bunyan, 'prototype') as object;
      return allOf([
        override(read(bunyan, 'stdSerializers') as object, 'err', (err) => remembering(err, true)),
        override(
          prototype,
          'addSerializers',
          (add) =>
            function (this: unknown, ...args) {
              const result = add.apply(this, args);
              const own = read(this, 'serializers') as Record<string, Method>;
              for (const key of Object.keys((args as object[])[0] ?? {}))
                own[key] = withFieldsOf(own[key], remembering(own[key] as Method));
              return result;
            },
        ),
        override(
          prototype,
          '_emit',
          (emit) =>
            function (this: unknown, ...args) {
              const [record, isDryRun] = args as unknown[];
              if (isDryRun || (Number(read(record, 'level')) < ERROR && !listener.wantsAllLevels))
                return emit.apply(this, args);
              const finish = quietly(() => startReading(record as object));
              try {
                return muted(() => emit.apply(this, args));
              } finally {
                // A raw stream may have masked the record in place.
                if (finish) quietly(finish);
              }
            },
        ),
      ]);
    }),
};

function textOf(copy: object): string {
  return ['message', 'stack', 'code'].map((key) => readText(copy, key)).join('\n');
}
