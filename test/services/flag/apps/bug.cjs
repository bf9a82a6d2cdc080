const { Writable } = require('node:stream');

/** The one bug of all these applications. */
function bug() {
  throw new TypeError('no tax rate for CHF', { cause: new Error('the table is empty') });
}

/** Where the loggers write. */
const sink = new Writable({ write: (line, _, done) => process.stdout.write(line, done) });

module.exports = { bug, sink };
