import { settings } from '../base/settings.js';
import { defineHidden } from '../base/values.js';
import { budgetOf, entriesOf, snapshotEntries } from '../redact/snapshot.js';
import { stateOf } from '../tree/state.js';

/** The key of the method by which Node, Deno and Bun print a value. */
export const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

const pictures = /* @__PURE__ */ new WeakMap<Error, Error>();

/** A plain error that `console.log` prints in place of ours: with hint and properties, and no Context. */
export function pictureOf(error: Error): unknown {
  const state = stateOf(error);
  if (!state) return error;
  // The same object each time, so that the printer notices a cycle of causes.
  const picture = pictures.get(error) ?? errorOfClass(error.name);
  pictures.set(error, picture);
  for (const key of ['name', 'message', 'stack', 'cause'] as const) {
    if (error[key] !== undefined) defineHidden(picture, key, error[key]);
  }
  const { hint, properties } = state;
  const budget = budgetOf(settings().limits);
  const said = snapshotEntries(Object.entries({ hint, properties }), budget);
  for (const [key, value] of [...entriesOf(error), ...Object.entries(said)]) {
    if (value !== undefined)
      Reflect.defineProperty(picture, key, { value, enumerable: true, configurable: true });
  }
  return picture;
}

/** Node heads the picture of an error with the name of its class. */
function errorOfClass(name: string): Error {
  class Named extends Error {}
  defineHidden(Named, 'name', name);
  return new Named();
}
