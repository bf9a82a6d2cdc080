// Queue consumers, whose failures no instrumentation records, with their recipes and without.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import { describe, expect, onTestFinished, test } from 'vitest';
import { copyInto } from '../../../scripts/installs.mjs';
import { serve } from '../../support/helpers.js';
import { exceptionsIn } from '../support/query.js';
import { FLAG, run } from './run.js';

const folder = copyInto(
  'recipes',
  'consumers',
  'test/services/app',
  'test/services/flag/consumers',
);
buildSync({
  entryPoints: ['examples/recipes/kafkajs.ts', 'examples/recipes/sqs.ts'],
  outdir: `${folder}/recipes`,
  outExtension: { '.js': '.cjs' },
  format: 'cjs',
});

/** Runs a consumer, which must do the same work however it is traced. */
async function consume(main, flags, env) {
  const result = await run(
    { 2: folder },
    {
      main,
      flags: ['--require', './stock-register.cjs', ...flags],
      env: { OTEL_NODE_ENABLED_INSTRUMENTATIONS: '', ...env },
    },
  );
  const { code, stdout } = result.behaviour;
  expect([code, stdout.match(/^(ok|bug) .*/gm)], result.stderr).toEqual([
    0,
    ['ok is priced', 'bug fails', 'bug fails', 'bug is priced'],
  ]);
  return result;
}

const redSpansOf = ({ spans }) =>
  spans.filter(({ failed }) => failed).map(({ name, status }) => `${name}: ${status.message}`);
const eventsOf = ({ spans }) => exceptionsIn(spans).map(({ attributes }) => attributes);
const TWO_ATTEMPTS = Array(2).fill('process orders: no tax rate for CHF');

const theBug = (more) =>
  expect.objectContaining({
    'exception.stacktrace': expect.stringMatching(
      /price\.cjs:8[\s\S]*Caused by: Error: the table is empty/,
    ),
    'code.function.name': 'price',
    'failure.handled': false,
    ...more,
  });

describe('kafkajs', () => {
  /** The address of librdkafka's mock cluster, which lives as long as the client that asks for it. */
  async function startBroker() {
    // kcat insists on a broker, which the mock then replaces.
    const options = '-C -t orders -b 127.0.0.1:1 -X test.mock.num.brokers=1';
    const kcat = spawn('kcat', options.split(' '), { stdio: ['ignore', 'ignore', 'pipe'] });
    onTestFinished(() => void kcat.kill('SIGKILL'));
    await once(kcat, 'spawn');
    for await (const line of createInterface(kcat.stderr)) {
      const address = /replaced with (127\.0\.0\.1:\d+)/.exec(line)?.[1];
      if (address) return address;
    }
    throw new Error('kcat started no mock cluster');
  }
  const fromKafka = async (flags, env = {}) =>
    consume('kafka.cjs', flags, { BROKER: await startBroker(), ...env });

  test('with no recipe, the stack that it logs gives each red span the event that stock lacks', async () => {
    const [stock, ours] = await Promise.all([fromKafka([]), fromKafka(FLAG)]);
    expect([redSpansOf(stock), stock.events, redSpansOf(ours)]).toEqual([
      TWO_ATTEMPTS,
      [],
      TWO_ATTEMPTS,
    ]);
    expect(
      exceptionsIn(ours.spans).map(({ span, attributes }) => [
        span.traceId,
        attributes['failure.handled'],
      ]),
    ).toEqual(ours.spans.filter(({ failed }) => failed).map(({ traceId }) => [traceId, false]));
  });

  test("with its recipe, each failed attempt has one event with the message's place", async () => {
    const result = await fromKafka(FLAG, { RECIPE: '1' });
    expect([redSpansOf(result), result.events]).toEqual([TWO_ATTEMPTS, TWO_ATTEMPTS]);
    const event = theBug({ topic: 'orders', partition: 2, offset: '1' });
    expect(eventsOf(result)).toEqual([event, event]);
  });
});

describe('sqs-consumer', () => {
  /** A queue that hands out its first message until that is deleted. */
  function startQueue() {
    const queue = ['ok', 'bug'].map((body) => ({ body, received: 0 }));
    return serve(async (request, response) => {
      const { MessageSystemAttributeNames: asked } = await json(request);
      if (request.headers['x-amz-target'] === 'AmazonSQS.DeleteMessage') {
        queue.shift();
        return response.end('{}');
      }
      const Messages = queue.slice(0, 1).map((message) => ({
        MessageId: `id-${message.body}`,
        ReceiptHandle: message.body,
        Body: message.body,
        MD5OfBody: createHash('md5').update(message.body).digest('hex'),
        Attributes: asked?.includes('ApproximateReceiveCount')
          ? { ApproximateReceiveCount: String(++message.received) }
          : undefined,
      }));
      response.end(JSON.stringify({ Messages }));
    });
  }
  const fromSqs = async (flags, env = {}) =>
    consume('sqs.cjs', flags, {
      ENDPOINT: await startQueue(),
      AWS_EC2_METADATA_DISABLED: 'true',
      ...env,
    });

  test('with no recipe, a failed attempt leaves no sign, as on stock', async () => {
    for (const result of await Promise.all([fromSqs([]), fromSqs(FLAG)])) {
      expect(result.names).toContain('orders receive');
      expect([redSpansOf(result), result.events]).toEqual([[], []]);
    }
  });

  test('a listener that logs gives each failed attempt a handled event, outside any trace', async () => {
    const result = await fromSqs(FLAG, { LOG: '1' });
    const event = theBug({ 'failure.handled': true });
    expect([redSpansOf(result), eventsOf(result)]).toEqual([[], [event, event]]);
    expect(exceptionsIn(result.spans).map(({ span }) => span.parentSpanId)).toEqual([
      undefined,
      undefined,
    ]);
  });

  test.each([
    ['alone', {}],
    ['beside a listener that logs', { LOG: '1' }],
  ])('with its recipe %s, each failed attempt has a red span and one event', async (_, env) => {
    const result = await fromSqs(FLAG, { RECIPE: '1', ...env });
    expect([redSpansOf(result), result.events]).toEqual([TWO_ATTEMPTS, TWO_ATTEMPTS]);
    expect(eventsOf(result)).toEqual(
      expect.arrayContaining(
        ['1', '2'].map((attempt) => theBug({ queue: 'orders', id: 'id-bug', attempt })),
      ),
    );
  });
});
