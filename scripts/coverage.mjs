// Adds what the child processes of the unit tests have run in `dist` to Vitest's coverage of `src`, and
// holds the sum to its thresholds. Vitest itself follows no child.
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { eachMapping, TraceMap } from '@jridgewell/trace-mapping';
import coverage from 'istanbul-lib-coverage';
import report from 'istanbul-lib-report';
import reports from 'istanbul-reports';
import { compileInto } from './compile.mjs';
import { root } from './shell.mjs';

/**
 * In percent of lines and of branches. Most of `node/` is tested by `test:flag`, which is not counted, and a
 * child is never seen to take a missing `else`.
 */
const THRESHOLDS = { library: [95, 90], cli: [95, 70], node: [72, 60] };
const [CHILDREN, MAPPED] = ['coverage-of-children', 'mapped'].map((name) =>
  join(root, '.cache', name),
);
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** For each built file, a byte for each character that says whether any child has run it. */
function charactersRun() {
  const dist = `${pathToFileURL(join(root, 'dist'))}/`;
  const files = new Map();
  for (const name of readdirSync(CHILDREN))
    for (const { url, functions } of readJson(join(CHILDREN, name)).result) {
      if (!url.startsWith(dist)) continue;
      const run = new Uint8Array(functions[0].ranges[0].endOffset);
      // A later range lies within an earlier one, and overrides it.
      for (const { startOffset, endOffset, count } of functions.flatMap(({ ranges }) => ranges))
        run.fill(count > 0, startOffset, endOffset);
      const path = url.slice(dist.length);
      files.set(path, files.get(path)?.map((was, at) => was | run[at]) ?? run);
    }
  return files;
}

/** The places in `src` at which some code begins that a child has run, as `path:line:column`. */
function placesRun() {
  const places = new Set();
  for (const [path, run] of charactersRun()) {
    const built = join(MAPPED, path);
    if (!existsSync(`${built}.map`)) continue;
    const lineStarts = [
      0,
      ...[...readFileSync(built, 'utf8').matchAll(/\n/g)].map(({ index }) => index + 1),
    ];
    eachMapping(new TraceMap(readJson(`${built}.map`), `${pathToFileURL(built)}`), (mapping) => {
      const { source, originalLine, originalColumn, generatedLine, generatedColumn } = mapping;
      if (source && run[lineStarts[generatedLine - 1] + generatedColumn])
        places.add(`${fileURLToPath(source)}:${originalLine}:${originalColumn}`);
    });
  }
  return places;
}

function addPlaces({ path, statementMap, s, fnMap, f, branchMap, b }, places) {
  const wasRun = ({ start }) => Number(places.has(`${path}:${start.line}:${start.column}`));
  for (const [id, place] of Object.entries(statementMap)) s[id] += wasRun(place);
  for (const [id, { loc }] of Object.entries(fnMap)) f[id] += wasRun(loc);
  for (const [id, { type, loc, locations }] of Object.entries(branchMap)) {
    // The first arm of an `if` has the place of the whole statement, and a missing `else` has none.
    const within = Object.values(statementMap).find(
      ({ start }) => (start.line - loc.start.line || start.column - loc.start.column) > 0,
    );
    b[id] = b[id].map(
      (count, at) => count + wasRun((type === 'if' && at === 0 && within) || locations[at]),
    );
  }
}

rmSync(MAPPED, { recursive: true, force: true });
compileInto(MAPPED, { sourceMap: true });
const places = placesRun();
const files = readJson(join(root, 'coverage/coverage-final.json'));
for (const file of Object.values(files)) addPlaces(file, places);
const coverageMap = coverage.createCoverageMap(files);
reports.create('html').execute(report.createContext({ dir: join(root, 'coverage'), coverageMap }));

const partOf = (path) =>
  /^(?:cli|node)\b/.exec(relative(join(root, 'src'), path).replace(/^tracker/, 'cli'))?.[0] ??
  'library';
for (const [part, [leastLines, leastBranches]] of Object.entries(THRESHOLDS)) {
  const sum = coverage.createCoverageSummary();
  for (const path of coverageMap.files())
    if (partOf(path) === part) sum.merge(coverageMap.fileCoverageFor(path).toSummary());
  const { lines, branches } = sum;
  console.log(
    `${part}: ${lines.pct}% of ${lines.total} lines, ${branches.pct}% of ${branches.total} branches`,
  );
  if (lines.pct >= leastLines && branches.pct >= leastBranches) continue;
  console.error(`  that is less than ${leastLines}% of lines or ${leastBranches}% of branches`);
  process.exitCode = 1;
}
