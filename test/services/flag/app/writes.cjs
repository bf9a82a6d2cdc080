// Programs that write to stdout and stderr. Each leaves what it has seen in the file that REPORT names.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createReadStream, readFileSync, writeFileSync } = require('node:fs');
const { Socket } = require('node:net');
const { createInterface } = require('node:readline');
const { setImmediate } = require('node:timers/promises');
const { trace } = require('@opentelemetry/api');

const STACK = `[ERROR] TypeError: the card of ann@shop.test is blocked\n    at pay (${__filename}:1:1)\n`;
const seen = [];
const note = (...what) => seen.push(what);
const shapeOf = (method) => [
  method.name,
  method.length,
  'prototype' in method,
  Object.keys(method),
];

const programs = {
  async 'all kinds of write'() {
    for (const stream of [process.stdout, process.stderr]) {
      const written = (name) => (error) => note(name, error?.code);
      const text = STACK.replace('blocked', `blocked${stream.fd}`);
      note(stream.write(text, written('text')), stream.write('6869', 'hex', written('hex')));
      note(
        stream.write(Buffer.from(STACK)),
        stream.write(new TextEncoder().encode(text.replace('blocked', 'lost'))),
        stream.write(''),
      );
      for (const chunk of [null, undefined, 7, { toString: () => note('read') }])
        try {
          stream.write(chunk);
        } catch ({ code }) {
          note(code);
        }
      stream.cork();
      note(stream.write('a'), stream.write('b'.repeat(70_000)), stream.writableLength);
      stream.uncork();
      await once(stream, 'drain');
      await new Promise((resolve) => stream.write('\n', resolve));
      note(Object.hasOwn(stream, 'write'), stream.write === stream.constructor.prototype.write);
    }
    const { _findPath } = require('node:module');
    note(
      [process.stdout.write, Socket.prototype.write, console.error, process.emit, _findPath].map(
        shapeOf,
      ),
    );
    note(require('pino')()[require('pino').symbols.streamSym].constructor.name);
  },
  async 'a reader that has gone'() {
    const closed = once(process.stdout, 'error');
    const timer = setInterval(() => process.stdout.write('more\n'), 5);
    note((await closed)[0].code);
    clearInterval(timer);
  },
  'no write at all'() {
    note(readFileSync('/proc/self/fdinfo/1', 'utf8').match(/flags:.*/)[0]);
  },
  'a wrapper that masks'() {
    const { write } = process.stdout;
    process.stdout.write = function (text, ...rest) {
      return text.includes('private') || write.call(this, text.replace(/\S+@\S+/, '***'), ...rest);
    };
    process.stdout.write(STACK.replace('blocked', 'private'));
    process.stdout.write(STACK);
    process.stdout.write = write;
  },
  async 'pino on process.stdout'() {
    // The frames of the loader differ with the flags.
    await setImmediate();
    require('pino')({ base: null, timestamp: false }, process.stdout).error(new TypeError('once'));
  },
  async 'a forwarder of logs'() {
    const stack = 'TypeError: elsewhere\n    at pay (/srv/other/pay.js:1:1)';
    const own = stack.replace('/srv/other/pay.js', __filename);
    const lines = [
      { level: 'error', stack },
      { level: 50, pid: 0, err: { stack: own } },
    ].map((line) => JSON.stringify(line));
    const log = `${process.env.REPORT}.log`;
    writeFileSync(log, `${lines.join('\n')}\n[ERROR] ${stack}\n`);
    for await (const line of createInterface({ input: createReadStream(log) })) console.log(line);
    console.log(`[ERROR] ${stack}`);
    const child = spawn('printf', ['%s', STACK]);
    child.stdout.pipe(process.stdout);
    await once(child, 'close');
  },
  'large writes in a request'() {
    trace.getTracer('app').startActiveSpan('request', (span) => {
      for (let count = 0; count < 2000; count++)
        process.stdout.write(
          `Error: ${count}\n    at pay (${__filename}:1:1)\n${'x'.repeat(200_000)}`,
        );
      process.stdout.write(`${STACK}${'y'.repeat(20_000_000)}`);
      span.end();
    });
  },
};

Promise.resolve(programs[process.argv[2]]()).then(() =>
  writeFileSync(process.env.REPORT, JSON.stringify(seen)),
);
