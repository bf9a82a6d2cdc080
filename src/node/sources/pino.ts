import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { allOf, override } from '../../base/override.js';
import { read, readText } from '../../base/values.js';
import { patchModule } from './loaded-modules.js';
import type { Source } from './source.js';

const CHANNEL = 'tracing:pino_asJson:start';
const ERROR = 50;

/** pino. From 9.10 on it has a channel, which also works in a bundle. */
export const pinoSource: Source = {
  capture: 'loggers',
  listen(listener) {
    const hear = (logger: unknown, fields: unknown, message: unknown, number: number): void => {
      if (number < ERROR && !listener.wantsAllLevels) return;
      const level = readText(read(read(logger, 'levels'), 'labels'), `${number}`) ?? `${number}`;
      const parts = [message ?? read(fields, 'msg') ?? ''];
      listener.logged({ level, isError: number >= ERROR, parts, fields: [fields] });
    };
    const onEntry = (store: unknown): void => {
      const { instance, arguments: args } = store as { instance: unknown; arguments: IArguments };
      hear(instance, args[0], args[1], args[2]);
    };
    subscribe(CHANNEL, onEntry);
    const stopPatching = patchModule(/\/pino[\w.-]{0,16}\/lib\/proto\.js$/, (makeLogger) => {
      const prototype: object = Object.getPrototypeOf((makeLogger as () => object)());
      const write = Object.getOwnPropertySymbols(prototype).find(
        ({ description }) => description === 'pino.write',
      );
      if (!write || hasChannel(`${read(prototype, 'version')}`)) return undefined;
      return override(
        prototype,
        write,
        (original) =>
          function (this: unknown, ...args) {
            hear(this, args[0], args[1], Number(args[2]));
            return original.apply(this, args);
          },
      );
    });
    return allOf([() => void unsubscribe(CHANNEL, onEntry), stopPatching]);
  },
};

function hasChannel(version: string): boolean {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  return major > 9 || (major === 9 && minor >= 10);
}
