// Random traces of several services, and what the command must count of them.
import fc from 'fast-check';

const SERVICES = ['shop', 'cart', 'mail'];
const nameOf = (number) => [...`${number}`].map((digit) => 'bcdfghjklm'[digit]).join('a');

/** How a request ends: well, in an error of its own with some record, or as the last one that it has called. */
const plan = (endings, depth) =>
  fc.record({
    ending: fc.constantFrom('well', 'well', 'relays', 'expected', 'recovers', ...endings),
    isJob: fc.boolean(),
    isOurs: fc.boolean(),
    calls:
      depth < SERVICES.length - 1
        ? fc.array(plan(endings, depth + 1), { maxLength: 2 })
        : fc.constant([]),
  });

/** @param endings - Some of `event`, `log`, `both` and `neither`. */
export function randomTraces(endings, seed, count, prefix = '') {
  const truth = {
    failures: 0,
    expected: 0,
    failedRequests: Object.fromEntries(SERVICES.map((name) => [prefix + name, 0])),
  };
  let errors = 0;
  function requestOf({ ending, isJob, isOurs, calls }, depth) {
    const called = calls.map((call) => requestOf(call, depth + 1));
    const hasOwn = endings.includes(ending);
    const red = hasOwn || (ending === 'relays' && called.some((other) => other.red));
    const message = `broken ${nameOf(errors++)}`;
    const error = {
      'exception.type': 'Error',
      'exception.message': message,
      'failure.fingerprint': isOurs ? `f${errors}` : undefined,
    };
    // With no record of its own, a red request is put down to a failed call, if it has one.
    if (
      ending === 'recovers' ||
      (hasOwn && (ending !== 'neither' || !called.some((other) => other.red)))
    )
      truth.failures++;
    if (ending === 'expected') truth.expected++;
    const service = prefix + SERVICES[depth];
    if (red) truth.failedRequests[service]++;
    const work = {
      kind: 'internal',
      red: hasOwn && message,
      events: ['event', 'both', 'recovers'].includes(ending) ? [error] : [],
      attributes:
        ending === 'expected'
          ? { 'operation.outcome': 'expected', 'operation.reason': 'no such order' }
          : {},
    };
    const clients = called.map((other) => ({
      kind: 'client',
      red: other.red,
      attributes: { 'http.response.status_code': other.red ? 500 : 200 },
      children: [other],
    }));
    return {
      service,
      kind: isJob && depth === 0 ? 'internal' : 'server',
      red,
      // A stock instrumentation records an error again on its way up.
      events: ending === 'event' && !isOurs ? [error] : [],
      logs: ['log', 'both'].includes(ending) ? [error] : [],
      children: [work, ...clients],
    };
  }
  const traces = fc
    .sample(fc.noBias(plan(endings, 0)), { seed, numRuns: count })
    .map((top) => requestOf(top, 0));
  return { traces, truth };
}
