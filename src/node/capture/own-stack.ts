import Module from 'node:module';
import { dirname, isAbsolute, sep } from 'node:path';
import { quietly, read } from '../../base/values.js';
import { parseFrame } from '../../tree/frame-text.js';
import { mainScriptFolder } from '../app-packages.js';
import { process } from '../process.js';

const MAX_LINES = 64;
const COMMON_JS = /\.c?js$/;

/** Whether a printed stack may be this program's, and not one that it only forwards. No file is read. */
export function isOwnStack(stack: string): boolean {
  const frames = stack.split('\n', MAX_LINES).flatMap((line) => {
    const file = /^\s{1,32}at /.test(line) && parseFrame(line.replace(/ \{$/, ''))?.file;
    return file && !file.startsWith('node:') ? { file, isUrl: line.includes('file://') } : [];
  });
  return frames.length === 0 || frames.some(mayBeLoaded);
}

/** Node lists the CommonJS files that it has loaded. Of any other, only its folder tells. */
function mayBeLoaded({ file, isUrl }: { file: string; isUrl: boolean }): boolean {
  if (!isAbsolute(file) || read(read(Module, '_cache'), file)) return true;
  const isMapped = read(process, 'sourceMapsEnabled') === true || hasOwnFormatter();
  if (COMMON_JS.test(file) && !isUrl && !isMapped) return false;
  const folders = [quietly(() => process.cwd()), mainScriptFolder()];
  return folders.some(
    (folder) => folder && dirname(folder) !== folder && file.startsWith(folder + sep),
  );
}

/** Node puts its own function there. */
function hasOwnFormatter(): boolean {
  const format = read(Error, 'prepareStackTrace');
  return !!format && read(format, 'name') !== 'ErrorPrepareStackTrace';
}
