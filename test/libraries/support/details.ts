import { deserialize, logFields, serialize } from 'otel-errors';
import { logErrors } from 'otel-errors/pino';
import pino from 'pino';
import { expect } from 'vitest';
import { eventFor, everyOutput } from '../../support/helpers.js';
import { lineSink } from './hosts.js';

/** Planted in bodies, headers, query strings and rows. No rule would know it for a secret. */
export const PRIVATE = 'annsmith';

/** The details are in the event, also from a cause and after the wire, and nothing private is. */
export function expectDetails(error, details) {
  const event = eventFor(error);
  expect(event).toMatchObject(details);
  const copy = logFields(deserialize(JSON.stringify(serialize(error))));
  expect(copy).toMatchObject({ ...details, 'failure.fingerprint': event['failure.fingerprint'] });
  const { 'exception.type': _, ...ofAnyPlace } = details;
  expect(eventFor(new Error('outer', { cause: error }))).toMatchObject(ofAnyPlace);

  const { stream, lines } = lineSink();
  pino(logErrors(), stream).error(error);
  expect(everyOutput(error) + lines).not.toContain(PRIVATE);
}
