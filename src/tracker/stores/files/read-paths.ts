import { filesIn, isFile, isFolder } from './input.js';
import { type FileReader, ForeignFile, readFile } from './read-file.js';

const FILES_NAMED = 5;

/** Reads some files and folders to their ends. */
export async function readPaths(paths: readonly string[], reader: FileReader): Promise<void> {
  for (const path of paths) await (isFolder(path) ? readFolder : readFile)(path, reader);
}

/** Names the files of a folder that are no telemetry. */
export function notesOfForeign(names: readonly string[]): string[] {
  const more = names.length > FILES_NAMED ? `, and ${names.length - FILES_NAMED} more` : '';
  return names.length > 0
    ? [`Passed over, as they are not OTLP: ${names.slice(0, FILES_NAMED).join(', ')}${more}.`]
    : [];
}

/** A note or a log may lie beside the traces. */
async function readFolder(folder: string, reader: FileReader): Promise<void> {
  const files = filesIn(folder);
  if (files.length === 0) throw new Error(`${folder} has no files`);
  const foreign = new Map<string, ForeignFile>();
  for (const path of files) {
    try {
      if (!isFile(path)) throw new ForeignFile(`${path} is no regular file`);
      await readFile(path, reader);
    } catch (thrown) {
      if (!(thrown instanceof ForeignFile)) throw thrown;
      foreign.set(path, thrown);
    }
  }
  if (foreign.size === files.length) throw foreign.get(files[0] as string);
  for (const note of notesOfForeign([...foreign.keys()])) reader.note(note);
}
