// The reading of frames through maps, with @jridgewell/trace-mapping as its oracle, and on maps that are wrong.
import { execFileSync } from 'node:child_process';
import {
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import {
  encodedMap,
  originalPositionFor,
  presortedDecodedMap,
  TraceMap,
} from '@jridgewell/trace-mapping';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { deserialize, logFields, record, report, serialize, withSpan } from 'otel-errors';
import { attach } from 'otel-errors/node';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { events, forgetSpans, takeDiagnostics } from '../../support/tracing.js';

const folder = mkdtempSync(`${tmpdir()}/otel-errors-maps-`);
afterAll(() => rmSync(folder, { recursive: true }));
beforeEach(() => attach({ capture: [] }));
const SEEDED = { seed: 20261224, numRuns: 200 };

let made = 0;
function fileOf(text, ending = 'js') {
  const path = `${folder}/${made++}.${ending}`;
  writeFileSync(path, text);
  return path;
}
const builtWith = (map) =>
  fileOf(
    `run();\n//# sourceMappingURL=${fileOf(typeof map === 'string' ? map : JSON.stringify(map), 'js.map')}`,
  );
const thrownAt = (file, line = 1, column = 1) =>
  Object.assign(new Error('down'), {
    stack: `Error: down\n    at run (${file}:${line}:${column})`,
  });
function eventOf(error) {
  forgetSpans();
  withSpan('work', () => void record(error));
  return events()[0].attributes;
}

function expectAsTheOracle(file, map, line, column) {
  const origin = originalPositionFor(map, { line, column: column - 1 });
  const place = origin.source
    ? `${origin.source}:${origin.line}:${origin.column + 1}`
    : `${file}:${line}:${column}`;
  expect(eventOf(thrownAt(file, line, column))['exception.stacktrace']).toContain(place);
}

test('places in a real map of the whole library are those of the oracle', () => {
  const file = `${folder}/bundle.js`;
  buildSync({
    entryPoints: ['src/register.ts'],
    outfile: file,
    bundle: true,
    minify: true,
    lineLimit: 4000,
    sourcemap: true,
    platform: 'node',
    packages: 'external',
  });
  const json = JSON.parse(readFileSync(`${file}.map`, 'utf8'));
  // The frames of this library are never the application's, so its files get other names.
  json.sources = json.sources.map((_, at) => `/app/${at}.ts`);
  writeFileSync(`${file}.map`, JSON.stringify(json));
  const [map, lines] = [new TraceMap(json), json.mappings.split(';').length];
  const places = fc.sample(
    fc.noBias(fc.tuple(fc.integer({ min: 1, max: lines }), fc.integer({ min: 1, max: 4200 }))),
    { ...SEEDED, numRuns: 500 },
  );
  for (const [line, column] of places) expectAsTheOracle(file, map, line, column);
});

test('places in random maps are those of the oracle', () => {
  const origin = fc.oneof(fc.constant([]), fc.tuple(fc.nat(2), fc.nat(99_999), fc.nat(500)));
  const row = fc
    .uniqueArray(fc.tuple(fc.nat(60), origin), { selector: ([column]) => column })
    .map((all) => all.map((each) => each.flat()).sort((a, b) => a[0] - b[0]));
  const places = fc.array(
    fc.tuple(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 70 })),
    { minLength: 3, maxLength: 5 },
  );
  fc.assert(
    fc.property(fc.array(row, { maxLength: 6 }), places, (mappings, asked) => {
      const map = presortedDecodedMap({
        version: 3,
        names: [],
        sources: ['/app/a.ts', '/app/b.ts', '/app/c.ts'],
        mappings,
      });
      const file = builtWith(encodedMap(map));
      for (const [line, column] of asked) expectAsTheOracle(file, map, line, column);
    }),
    SEEDED,
  );
});

describe('a map is found, and gives the line', () => {
  const mapTo = (source) =>
    fileOf(
      JSON.stringify({ version: 3, names: [], sources: [source], mappings: 'AAAA' }),
      'js.map',
    );
  const expectTheLine = (error) =>
    expect(eventOf(error)['failure.source']).toMatch(/^> 1 \| charge\(card\);/);
  const CODE = 'charge(card);\n';

  test.each([
    '//# sourceMappingURL=MAP\n//# debugId=85314830-023f-4cf1-a267-535f4e37bb17\n',
    '//@ sourceMappingURL=MAP',
    '//# sourceMappingURL=MAP?v=1#top\r\n',
  ])('by the comment %j', (comment) => {
    expectTheLine(thrownAt(fileOf(`run();\n${comment.replace('MAP', mapTo(fileOf(CODE, 'ts')))}`)));
  });

  test.each(['vue', 'svelte', 'a#b.ts'])('in a source that ends in %s', (ending) => {
    const source = fileOf(CODE, ending).replace('#', '%23');
    expectTheLine(thrownAt(fileOf(`run();\n//# sourceMappingURL=${mapTo(source)}`)));
  });

  test('for a module with a sign in its URL, and for the call of eval', () => {
    const file = fileOf(`run();\n//# sourceMappingURL=${mapTo(fileOf(CODE, 'ts'))}`, 'a#b.js');
    expectTheLine(thrownAt(`file://${file.replace('#', '%23')}?t=1`));
    const stack = `Error: down\n    at eval (eval at run (${file}:1:1), <anonymous>:3:7)`;
    expectTheLine(Object.assign(new Error('down'), { stack }));
  });
});

describe('no file is read but code and its map', () => {
  const secret = fileOf('the plans\n', 'env');
  const source = fileOf('the plans\n', 'ts');
  const mapTo = (path) => ({ version: 3, names: [], sources: [path], mappings: 'AAAA' });
  const linkTo = (target, ending) => {
    symlinkSync(target, `${folder}/${made}.${ending}`);
    return `${folder}/${made++}.${ending}`;
  };
  const pipe = (ending) => {
    execFileSync('mkfifo', [`${folder}/${made}.${ending}`]);
    return `${folder}/${made++}.${ending}`;
  };

  test('a source that a map names is', () => {
    const error = thrownAt(builtWith(mapTo(source)));
    expect([
      eventOf(error)['failure.source'],
      report(error),
      logFields(error)['exception.stacktrace'],
    ]).toEqual([
      expect.stringContaining('> 1 | the plans'),
      expect.stringContaining('the plans'),
      expect.stringContaining(source),
    ]);
    expect(error.stack).not.toContain(source);
  });

  test.each([
    ['another kind of file in a frame', () => thrownAt(secret)],
    ['another kind of file in a map', () => thrownAt(builtWith(mapTo(secret)))],
    ['a link to one', () => thrownAt(builtWith(mapTo(linkTo(secret, 'ts'))))],
    ['a pipe as the source', () => thrownAt(builtWith(mapTo(pipe('ts'))))],
    ['a pipe as the map', () => thrownAt(fileOf(`//# sourceMappingURL=${pipe('map')}`))],
    [
      'a frame in a message',
      () =>
        Object.assign(new Error(`down\n    at run (${source}:1:1)`), {
          stack: `Error: down\n    at run (${source}:1:1)`,
        }),
    ],
    [
      'a deserialized error',
      () =>
        deserialize(
          JSON.parse(
            JSON.stringify(serialize(thrownAt('/none/a.ts'))).replace('/none/a.ts', source),
          ),
        ),
    ],
  ])('not for %s', (_, make) => {
    expect(JSON.stringify(eventOf(make()))).not.toContain('the plans');
  });

  test('no map makes the reader throw, hang or stray', () => {
    const path = fc.constantFrom(
      secret,
      `file://${secret}`,
      `${secret}\0.ts`,
      `${secret}?.ts`,
      '/dev/zero',
      '%',
      'http://127.0.0.1:1/a.ts',
      '',
    );
    const any = (usual) =>
      fc.oneof(
        { arbitrary: usual, weight: 4 },
        { arbitrary: fc.jsonValue({ maxDepth: 1 }), weight: 1 },
      );
    const flat = fc.record({
      sources: any(fc.array(any(path))),
      sourceRoot: any(fc.constant('')),
      names: any(fc.array(fc.string())),
      sourcesContent: any(fc.array(any(fc.string()))),
      ignoreList: any(fc.array(fc.integer())),
      mappings: any(
        fc.string({ unit: fc.constantFrom('AAAA', 'A', 'C', 'D', 'g', '/', ',', ';', 'é', '!') }),
      ),
    });
    const map = fc.oneof(
      flat,
      fc.record({
        sections: any(
          fc.array(
            fc.record({
              offset: any(fc.record({ line: fc.integer(), column: fc.nat(2) })),
              map: any(flat),
            }),
          ),
        ),
      }),
    );
    fc.assert(
      fc.property(map, (json) => {
        const event = eventOf(thrownAt(builtWith(json)));
        expect([
          event['exception.message'],
          JSON.stringify(event).includes('the plans'),
          takeDiagnostics(),
        ]).toEqual(['down', false, []]);
      }),
      { ...SEEDED, numRuns: 500 },
    );
  });

  test('a map is read once for a thousand new stacks', () => {
    const map = fileOf(JSON.stringify(mapTo('/app/a.ts')), 'js.map');
    const file = fileOf(`run();\n//# sourceMappingURL=${map}`);
    eventOf(thrownAt(file));
    rmSync(map);
    const files = Array.from(
      { length: 1000 },
      (_, at) => eventOf(thrownAt(file, 1, at + 2))['code.file.path'],
    );
    expect(new Set(files)).toEqual(new Set(['/app/a.ts']));
  });

  test('a map past the limit is passed over, with one line', () => {
    const map = fileOf('', 'js.map');
    truncateSync(map, 65 * 2 ** 20);
    const file = fileOf(`run();\n//# sourceMappingURL=${map}`);
    expect([1, 2].map((column) => eventOf(thrownAt(file, 1, column))['code.file.path'])).toEqual([
      file,
      file,
    ]);
    expect(takeDiagnostics()).toEqual([expect.stringContaining('is over 64 MB')]);
  });
});

test.each([
  ['a neighbouring line', "const password = 'hunter2';\nrun();", 2],
  ['a field', 'connect({\n  clientSecret: "hunter2",\n});\nrun();', 3],
  ['a default', "const token = process.env.TOKEN ?? 'hunter2';\nrun();", 2],
  ['a value on the next line', "const apiKey =\n  'hunter2';\nrun();", 3],
  ['a URL', "run('postgres://app:hunter2@db/shop');", 1],
  ['a comment', '// password=hunter2\nrun();', 2],
  [
    'a literal of several lines that began above',
    `const privateKey = \`${'\nhunter2'.repeat(9)}\`;\nrun();`,
    11,
  ],
  [
    'a key with no name',
    `use(\`-----BEGIN PRIVATE KEY-----${'\nhunter2'.repeat(9)}\n-----END PRIVATE KEY-----\`);\nrun();`,
    12,
  ],
])('a secret in %s does not leave the process', (_, code, line) => {
  const shown = eventOf(thrownAt(fileOf(code), line))['failure.source'];
  expect([shown.includes('hunter2'), shown]).toEqual([
    false,
    expect.stringMatching(new RegExp(`^> +${line} \\|`, 'm')),
  ]);
});
