// The order and the deadline of the last export, against a clock that the test controls.
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { ExportRun } from '../../../src/node/last-export/export-run.js';
import { RequestQueue } from '../../../src/node/last-export/thread/request-queue.js';

const spanOf = (name, { traceId = name, code = 0, bytes = 0 } = {}) => ({
  name,
  status: { code },
  attributes: { text: 'x'.repeat(bytes) },
  events: [],
  links: [],
  spanContext: () => ({ traceId, spanId: name }),
});
const many = (count, name, more) => Array.from({ length: count }, () => spanOf(name, more));

/** Each step takes 100 ms, and each request as long as its collector says. */
function exportWith({ queued = [], steps, collectors = [{ millis: 10, deadline: 5000 }] }) {
  let now = 0;
  const requests = [];
  const pending = (index) => requests.filter((each) => each.index === index && each.arrives > now);
  const sender = {
    now: () => now,
    isBroken: false,
    send: (index, names) =>
      requests.push({ index, names, sent: now, arrives: now + collectors[index].millis }),
    unfinished: (index) => pending(index).length,
    wait(until) {
      now = Math.min(until, ...requests.map(({ arrives }) => arrives).filter((at) => at > now));
    },
  };
  const held = collectors.map(() => [...queued]);
  const sources = collectors.map(({ deadline }, index) => ({
    deadline,
    take: () => held[index].splice(0),
    serialize: (items) => [[...new Set(items.map(({ name }) => name))].join()],
  }));
  let taken = 0;
  function* release() {
    for (const [done, spans = []] of steps) {
      now += 100;
      taken++;
      for (const each of held) each.push(...spans);
      yield { done, fatal: done === 'fatal failure' ? spans[0]?.spanContext() : undefined };
    }
  }
  const isComplete = new ExportRun(sources, sender).run(
    release(),
    Math.max(...collectors.map(({ deadline }) => deadline)),
  );
  return { requests, isComplete, now, taken };
}

const crash = spanOf('crash', { traceId: 'fatal', code: 2 });
const BEGINNING = [['fatal failure', [crash]], ['all failures']];

describe('a run', () => {
  test('sends the fatal failure, other failures, the queue and open spans, each when it is ready', () => {
    const { requests, isComplete } = exportWith({
      queued: [
        spanOf('healthy'),
        spanOf('older failure', { code: 2 }),
        spanOf('its trace', { traceId: 'fatal' }),
      ],
      steps: [
        ['fatal failure', [crash]],
        ['some failures', [spanOf('newer failure', { code: 2 })]],
        ['all failures'],
        ['some open spans', [spanOf('open')]],
      ],
    });
    expect([isComplete, ...requests.map(({ sent, names }) => `${sent} ${names}`)]).toEqual([
      true,
      '100 crash,its trace',
      '200 newer failure,older failure',
      '300 healthy',
      '400 open',
    ]);
  });

  test('stops preparing at the deadline', () => {
    const steps = [...BEGINNING, ...Array(500).fill(['some open spans', [spanOf('open')]])];
    const { requests, isComplete, now, taken } = exportWith({ steps });
    expect([requests[0].names, isComplete, now, taken]).toEqual(['crash', false, 5000, 50]);
  });

  test('writes no more of a large queue than the collector takes, and ends no open span for it', () => {
    const { requests, now, taken } = exportWith({
      queued: many(200, 'row', { bytes: 2 ** 20, traceId: 'fatal' }),
      steps: [...BEGINNING, ['some open spans', [spanOf('open')]]],
      collectors: [{ millis: Infinity, deadline: 300 }],
    });
    expect([requests[0].names, requests.length, now, taken]).toEqual(['crash,row', 6, 300, 2]);
  });

  test('serves one exporter while another hangs, and waits for each until its own deadline', () => {
    const { requests, now } = exportWith({
      queued: many(20, 'row', { bytes: 2 ** 20 }),
      steps: [...BEGINNING, ['some open spans', [spanOf('open')]]],
      collectors: [
        { millis: Infinity, deadline: 1000 },
        { millis: 10, deadline: 5000 },
      ],
    });
    const last = requests.at(-1);
    expect([last.index, last.names, last.arrives < 400, now]).toEqual([1, 'open', true, 1000]);
  });
});

describe("the thread's queue", () => {
  beforeEach(() => void vi.useFakeTimers({ now: 0 }));
  afterEach(() => void vi.useRealTimers());
  const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, Math.ceil(millis)));
  const BUSY = { trouble: 'busy', isRetryable: true };

  /** Each answer takes 10 ms. */
  async function sendAll(bodies, answer, deadline = 5000) {
    const attempts = [];
    const send = (body) => {
      const count = attempts.push([body, Date.now()]);
      return sleep(10).then(() => answer(count));
    };
    const queue = new RequestQueue(send, deadline, { now: () => Date.now(), sleep });
    const troubles = Promise.all(bodies.map((body) => queue.add(body)));
    await vi.runAllTimersAsync();
    return { attempts, troubles: await troubles, end: Date.now() };
  }

  test('has four requests under way, in their order', async () => {
    const { attempts } = await sendAll([...'abcdef'], () => ({}));
    expect(attempts.join(' ')).toBe('a,0 b,0 c,0 d,0 e,10 f,10');
  });

  test('doubles its wait, within a fifth, and gives up after four retries', async () => {
    const { attempts, troubles } = await sendAll(['a'], () => BUSY);
    const shares = attempts
      .slice(1)
      .map(([, at], index) => (at - attempts[index][1] - 10) / (200 * 2 ** index));
    expect([troubles, shares.map((share) => Math.abs(share - 1) < 0.21)]).toEqual([
      ['busy'],
      Array(4).fill(true),
    ]);
  });

  test('does not retry what the collector has refused', async () => {
    const { attempts, troubles } = await sendAll(['a'], () => ({ trouble: 'bad' }));
    expect([attempts.length, troubles]).toEqual([1, ['bad']]);
  });

  test('holds all requests back for as long as the collector asks', async () => {
    const { attempts } = await sendAll([...'abcde'], (count) =>
      count === 1 ? { ...BUSY, retryAfterMillis: 2000 } : {},
    );
    expect(attempts.slice(4).join(' ')).toBe('a,2010 e,2010');
  });

  test('does not wait for a retry that would come after the deadline', async () => {
    const { troubles, end } = await sendAll(
      ['a'],
      () => ({ ...BUSY, retryAfterMillis: 2000 }),
      1500,
    );
    expect([troubles, end]).toEqual([['busy'], 10]);
  });
});
