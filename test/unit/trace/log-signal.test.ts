import { spawnSync } from 'node:child_process';

import {
  InMemoryLogRecordExporter,
  LoggerProvider,
  SimpleLogRecordProcessor,
} from '@opentelemetry/sdk-logs';
import { AlwaysOffSampler } from '@opentelemetry/sdk-trace-base';
import { record, withSpan } from 'otel-errors';
import { afterEach, expect, test, vi } from 'vitest';
import { caught, raise } from '../../support/helpers.js';
import {
  events,
  idOf,
  spanNamed,
  takeDiagnostics,
  useProvider,
  useSettings,
} from '../../support/tracing.js';

afterEach(() => vi.unstubAllEnvs());

function fail(optIn) {
  vi.stubEnv('OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN', optIn);
  caught(() => withSpan('top', () => withSpan('deep', () => raise(new TypeError('token=abc')))));
}

function useLogs() {
  const exporter = new InMemoryLogRecordExporter();
  const provider = new LoggerProvider({ processors: [new SimpleLogRecordProcessor({ exporter })] });
  useSettings({ logger: provider.getLogger('test') });
  return () => exporter.getFinishedLogRecords();
}

test.each([
  [undefined, 1, 0],
  ['other', 1, 0],
  ['logs', 0, 1],
  ['logs/dup', 1, 1],
])('with the opt-in %s there are %i events and %i log records', (optIn, eventCount, logCount) => {
  const logs = useLogs();
  fail(optIn);
  expect([events().length, logs().length, spanNamed('deep').attributes['error.type']]).toEqual([
    eventCount,
    logCount,
    'TypeError',
  ]);
});

test('the record follows the conventions, and has the attributes of the event', () => {
  const logs = useLogs();
  fail('logs/dup');
  const [{ eventName, severityNumber, body, attributes, spanContext }] = logs();
  expect([eventName, severityNumber, body, spanContext.spanId]).toEqual([
    'exception',
    17,
    'token=[REDACTED]',
    idOf(spanNamed('deep')),
  ]);
  expect(attributes).toEqual(events()[0].attributes);
});

test('logs are not sampled away with their span', () => {
  const logs = useLogs();
  useProvider({ sampler: new AlwaysOffSampler() });
  fail('logs');
  expect(logs()).toHaveLength(1);
});

test('with no logger, or one that takes nothing, there is the event and one warning', () => {
  fail('logs');
  useSettings({ logger: new LoggerProvider().getLogger('no processors') });
  fail('logs');
  expect([events().length, takeDiagnostics()]).toEqual([
    2,
    [expect.stringContaining('no logger takes them')],
  ]);
});

test('a logger that throws leaves the event', () => {
  useSettings({ logger: { emit: () => raise(new Error('full')) } });
  fail('logs');
  expect([events().length, takeDiagnostics().length]).toEqual([1, 1]);
});

test('a handled failure is a warning', () => {
  const logs = useLogs();
  vi.stubEnv('OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN', 'logs');
  withSpan('top', () => void record(new Error('down'), { handled: true }));
  expect(logs().map(({ severityText, severityNumber }) => [severityText, severityNumber])).toEqual([
    ['WARN', 13],
  ]);
});

test('a crash is fatal', () => {
  const program = `require('otel-errors').configure({ logger: { emit: (log) => console.log(log.severityText, log.severityNumber) } });
    require('otel-errors/register');
    new (require('@opentelemetry/sdk-trace-node').NodeTracerProvider)({ spanProcessors: [{ onStart() {}, onEnd() {}, async forceFlush() {}, async shutdown() {} }] }).register();
    setTimeout(() => { throw new Error('down'); });`;
  const env = { ...process.env, OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN: 'logs' };
  expect(spawnSync(process.execPath, ['-e', program], { env, encoding: 'utf8' }).stdout).toBe(
    'FATAL 21\n',
  );
});
