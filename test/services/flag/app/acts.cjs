// What the programs here do. Each writes a line for all that it does, so that two runs can be compared.
const { writeSync } = require('node:fs');
const { SpanStatusCode, trace } = require('@opentelemetry/api');

/** Writes at once, also in a worker and while the process ends. */
const say = (...words) => void writeSync(1, `${words.join(' ')}\n`);

function inSpan(name, work) {
  return trace.getTracer('app').startActiveSpan(name, async (span) => {
    try {
      return await work();
    } catch (error) {
      span.recordException(error);
      span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
      throw error;
    } finally {
      span.end();
    }
  });
}

const fail = () => Promise.reject(new Error('no answer from db://app:hunter2@db for iban=DE89'));
const failJob = () => inSpan('job', () => inSpan('query', fail));
const crash = () => new Error('crashed with token=hunter2');

/** Runs `work` in a span that never ends, with a timer that is due right after it. */
function inOpenSpan(work) {
  const last = () => {
    setTimeout(() => say('a timer ran'), 1);
    work();
  };
  return inSpan('open', () => new Promise(() => setTimeout(last, 5)));
}

const throwLater = () =>
  inOpenSpan(() => {
    throw crash();
  });
const rejectLater = () => inOpenSpan(() => Promise.reject(crash()));

module.exports = { say, inSpan, failJob, crash, inOpenSpan, throwLater, rejectLater };
