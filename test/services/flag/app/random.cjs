// Does what a random program says. Its order of events does not depend on how long anything takes.
const { trace } = require('@opentelemetry/api');
const { say } = require('./acts.cjs');

const { main, listeners } = JSON.parse(process.argv[2]);
const timers = [];
let immediates = 0;

/** Timers run one at a time, and only when no immediate is due, so that the two never race. */
function runTimer() {
  if (immediates > 0) return setTimeout(runTimer, 1);
  if (timers.length > 1) setTimeout(runTimer, 15);
  timers.shift()();
}
const addTimer = (run) => timers.push(run) === 1 && setTimeout(runTimer, 15);
const addImmediate = (run) => ++immediates && setImmediate(() => [immediates--, run()]);

const acts = {
  timer: addTimer,
  immediate: addImmediate,
  tick: (rest) => process.nextTick(rest),
  promise: (rest) => Promise.resolve().then(rest),
  span(rest, path) {
    trace
      .getTracer('app')
      .startActiveSpan(path, (span) => [say('began', path), rest(), span.end()]);
  },
  try(rest, path) {
    try {
      rest();
    } catch (error) {
      say('catch', path, error.message);
    } finally {
      say('finally', path);
    }
  },
  throw(_, path) {
    throw new Error(`thrown at ${path}`);
  },
  reject: (_, path) => Promise.reject(new Error(`rejected at ${path}`)),
  exit: () => process.exit(5),
  'exit with its code': () => process.exit(),
  'set the code'() {
    process.exitCode = 6;
  },
  signal: () => [addTimer(() => {}), process.kill(process.pid, 'SIGTERM')],
};

function run(steps, path) {
  for (const [at, { act, steps: inner }] of steps.entries()) {
    say(act, `${path}.${at}`);
    acts[act](() => run(inner, `${path}.${at}`), `${path}.${at}`);
  }
}

for (const [event, steps] of Object.entries(listeners)) {
  let calls = 0;
  process.on(event, (first) => {
    say(event, first?.message ?? first);
    if (calls++ === 0) run(steps, event);
  });
}
addTimer(() => run(main, 'main'));
trace.getTracer('app').startSpan('first').end();
