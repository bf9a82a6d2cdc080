// Times the redaction of large texts of many shapes, in a span's attribute. Each has fragments of our own
// rules before, within and after it, so that no rule is passed over. Prints JSON.
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { median } from './median.mjs';
import { counter } from './sdk.mjs';

const SIZES = [1e5, 1e6];
const ROUNDS = 7;
const FRAGMENTS = [
  'select the best 10% from these, update it or insert into a list #1',
  'password token api_key Bearer Basic eyJ sk- AKIA -----BEGIN 4242 4242 $2a$',
  '://a: @ --key <secret> mysql -u dup key params - invalid input JSON parsing /hooks/',
].join(' ');

const base64Of = (at) =>
  Buffer.from(Array.from({ length: 48 }, (_, byte) => (at * 7919 + byte * 104729) >> 3)).toString(
    'base64',
  );
/** Each has a unit that is repeated, and may have a start, an end, and a way to quote the fragments. */
const SHAPES = {
  prose: { unit: () => 'The order was sent to the warehouse, and it will leave in the morning. ' },
  'SQL with secrets': {
    key: 'db.query.text',
    // With the backslash here, and the `#` among the fragments, a query is read in both dialects.
    start: "insert into users (name, password, age) values ('a\\b', null, 1), ",
    unit: (at) => `('user ${at}', 'pw${at}', ${at % 90}), `,
    quote: (text) => `/* ${text} */`,
  },
  'SQL in a message': {
    start: 'Failed query: insert into "items" ("sku", "price") values ',
    unit: (at) => `($${2 * at + 1}, $${2 * at + 2}), `,
  },
  "Knex's message": {
    start: 'insert into `users` (`name`, `password`, `age`) values ',
    unit: (at) => `('user ${at}', 'pw${at}', ${at % 90}), `,
    quote: (text) => `/* ${text} */`,
    end: "('a', 'b', 1) - Data too long",
  },
  JSON: {
    start: '[',
    unit: (at) =>
      `{"id":${at},"name":"user ${at}","token":"t${at}","tags":["a","b"],"at":"12:30"},`,
    quote: (text) => `"${text}",`,
    end: '0]',
  },
  'JSON in a message': {
    start: 'sent [',
    unit: (at) => `{"id":${at},"name":"user ${at}","token":"t${at}"},`,
  },
  HTML: { unit: (at) => `<tr class="row"><td><a href="/items?id=${at}">Item ${at}</a></td></tr>` },
  CSV: { unit: (at) => `${at},user ${at},user${at}@example.com,2026-12-24 12:30:00,19.90\n` },
  'URL-encoded': { unit: (at) => `item%5B${at}%5D=a%20b%3Ac&next=%2Fa%3Fpage%3D${at}&` },
  base64: { unit: base64Of },
  code: {
    unit: (at) => `const key${at} = items.filter((a) => a.code === ${at} ? b : { token: c });\n`,
  },
  numbers: { unit: (at) => `${(at * 7919) % 10000} ` },
  Chinese: { unit: () => '请总结这些订单，并在早上发货。' },
  Arabic: { unit: () => 'تم إرسال الطلب إلى المستودع ' },
  'Cyrillic and emoji': { unit: () => 'Заказ отправлен на склад 📦 ' },
  'signs alone': { unit: () => 'a=' },
  'the fragments alone': { unit: () => `${FRAGMENTS} ` },
};

function textOf(
  { start = '', unit, quote = (text) => ` ${text} `, end = '' },
  size,
  fragments = FRAGMENTS,
) {
  let at = 0;
  const half = () => {
    let text = '';
    while (text.length < size / 2) text += unit(at++);
    return text;
  };
  const between = quote(fragments);
  return Buffer.from(start + between + half() + between + half() + between + end).toString();
}

const tracer = new NodeTracerProvider({
  spanProcessors: [new ErrorSpanProcessor(counter)],
}).getTracer('bench');
function millisOf(key, text) {
  const span = tracer.startSpan('work', { attributes: { [key]: text } });
  const start = performance.now();
  span.end();
  return performance.now() - start;
}

const cases = [
  ['prose with no fragments', 'note', SIZES.map((size) => textOf(SHAPES.prose, size, ''))],
  ...Object.entries(SHAPES).map(([name, shape]) => [
    name,
    shape.key ?? 'note',
    SIZES.map((size) => textOf(shape, size)),
  ]),
];
const rounds = Array.from({ length: ROUNDS }, () =>
  cases.map(([, key, texts]) => texts.map((text) => millisOf(key, text))),
);
const results = cases.map(([name], at) => ({
  name,
  millis: median(rounds.map((round) => round[at][1])),
  growth: median(rounds.map((round) => round[at][1] / round[at][0])),
  ofProse: median(rounds.map((round) => round[at][1] / round[1][1])),
}));
console.log(JSON.stringify(results));
