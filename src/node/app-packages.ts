// Finds the installed packages that are the application's own code, by its main script.

import { readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { MEGABYTE } from '../base/heap.js';
import { isObject, quietly, read, readText } from '../base/values.js';
import { type Caller, isAmongPackages, isOfApplication, packageOf } from '../tree/frame-text.js';
import { process } from './process.js';

interface Package {
  readonly folder: string;
  readonly manifest: unknown;
}

interface MainScript {
  readonly folder: string | undefined;
  readonly ofProject: readonly string[];
  readonly ofInstalled: readonly string[];
}

const MAX_WORKSPACE_PACKAGES = 256;
const WORKSPACE_VERSION = /^(?:workspace|link|portal|file):/;
const TARBALL = /\.t(?:gz|ar|ar\.gz)$/;

let found: MainScript | undefined;

/** The packages that count as if `appPackages` named them: those of the project's scope and workspace. */
export function packagesOfProject(): readonly string[] {
  return packagesOfMainScript().ofProject;
}

/** Whether a file is the application's, or belongs to the installed package that has the main script. */
export function mayBeOfApplication(frame: Pick<Caller, 'file'>): boolean {
  return (
    isOfApplication(frame) ||
    isAmongPackages(packageOf(frame.file) ?? '', packagesOfMainScript().ofInstalled)
  );
}

/** The folder that has the main script's package, and those that are installed with it. */
export function mainScriptFolder(): string | undefined {
  return packagesOfMainScript().folder;
}

function packagesOfMainScript(): MainScript {
  if (found) return found;
  const script = quietly(mainScript);
  const main = script === undefined ? undefined : packageAround(script);
  const name = readText(main?.manifest, 'name');
  const scope = name && `@${name.replace(/^@|\/.{0,256}/g, '')}/*`;
  const related = [...(scope ? [scope] : []), ...(main ? workspaceOf(main) : [])];
  const installed = script && packageOf(script);
  const folder = (main?.folder ?? (script && dirname(script)))?.split(
    `${sep}node_modules${sep}`,
  )[0];
  found = installed
    ? { folder, ofProject: [], ofInstalled: [installed, ...related] }
    : { folder, ofProject: related, ofInstalled: [] };
  return found;
}

/** `node app` and `node .` name no file, and a package's command is a link. */
function mainScript(): string | undefined {
  const [, given] = process.argv;
  return given && realpathSync(createRequire(process.execPath).resolve(given));
}

/** A `package.json` with no name only sets the type of a folder's modules. */
function packageAround(path: string): Package | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  const here = packageIn(folder);
  return readText(here?.manifest, 'name') ? here : packageAround(folder);
}

function packageIn(folder: string): Package | undefined {
  return quietly(() => {
    const path = join(folder, 'package.json');
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size > MEGABYTE) return undefined;
    const manifest: unknown = JSON.parse(readFileSync(path, 'utf8').trimStart());
    return { folder: realpathSync(folder), manifest };
  });
}

/** The packages that one takes from its workspace, and that those do. */
function workspaceOf(main: Package): Set<string> {
  const names = new Set<string>();
  const pending = [main];
  for (const { folder, manifest } of pending) {
    const dependencies = read(manifest, 'dependencies');
    for (const [name, version] of Object.entries(isObject(dependencies) ? dependencies : {})) {
      const isOfWorkspace = WORKSPACE_VERSION.test(`${version}`) && !TARBALL.test(`${version}`);
      if (!isOfWorkspace || names.has(name) || name === 'otel-errors') continue;
      if (names.add(name).size === MAX_WORKSPACE_PACKAGES) return names;
      const places = createRequire(join(folder, 'package.json')).resolve.paths(name) ?? [];
      pending.push(...places.flatMap((place) => packageIn(join(place, name)) ?? []).slice(0, 1));
    }
  }
  return names;
}
