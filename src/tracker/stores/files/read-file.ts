// Reads the spans and the log records of one file, in any of its forms.

import { isObject, read } from '../../../base/values.js';
import type { FoundTrace } from '../formats/found.js';
import { spansInJaegerJson } from '../formats/jaeger-json.js';
import { exceptionLogsIn, inCamelCase, spansIn } from '../formats/otlp.js';
import { Documents, InputError } from './documents.js';
import { isFile, nameOfFile, textChunksOf } from './input.js';
import { isProtobuf, ProtobufMessages } from './protobuf-messages.js';

/** What takes the contents of files. */
export interface FileReader {
  /** If given, a span in which nothing went wrong keeps only these attributes. */
  readonly keys: ReadonlySet<string> | undefined;
  take(found: FoundTrace): void;
  onBytes(count: number): void;
  note(text: string): void;
  /** Says that nothing of a file could be read. */
  noteUnread(path: string): void;
}

/** A file that is no telemetry from its start on. */
export class ForeignFile extends Error {}

const SIGNALS = ['resourceSpans', 'batches', 'resourceLogs', 'resourceMetrics', 'resourceProfiles'];
const IN_SNAKE_CASE = ['resource_spans', 'resource_logs', 'resource_metrics'];

const START_OF_A_MESSAGE = /(?<![^\n\0])\{"resource_?(?:[sS]pans|[lL]ogs)":/;

/** Takes the chunks of one file in turn, in whichever form it has. */
export class FileParser {
  /** How many messages it has read. */
  taken = 0;
  unit = 'line';
  #unknown = 0;
  #parts: Documents | ProtobufMessages | undefined;

  /** @param onDamage - If given, it is told of a line that cannot be read, and the next one is read. */
  constructor(
    readonly reader: Pick<FileReader, 'keys' | 'take'>,
    readonly onDamage?: (error: InputError) => void,
  ) {}

  /** @throws InputError for what cannot be read. */
  async add(chunk: Buffer): Promise<void> {
    this.#parts ??= isProtobuf(chunk)
      ? await this.#protobufMessages()
      : new Documents(this.#take, this.onDamage);
    this.#parts.add(chunk);
  }

  /** Says what has been left out so far. More may be added afterwards. */
  end(name: string, reader: Pick<FileReader, 'note' | 'noteUnread'>): void {
    const unfinished = this.#parts?.end();
    if (unfinished)
      reader.note(
        `${this.unit === 'line' ? 'Line' : 'Message'} ${unfinished} of ${name} has no end yet, and was left out.`,
      );
    if (unfinished && this.taken === 0) reader.noteUnread(name);
    if (this.#unknown > 0)
      reader.note(
        `${name} has messages that are neither traces nor logs: ${this.#unknown} left out.`,
      );
  }

  readonly #take = (document: unknown, line: number): void => {
    readDocument(document, line, this.reader);
    this.taken++;
  };

  async #protobufMessages(): Promise<ProtobufMessages> {
    const { decodeMessage } = await import('../formats/otlp-protobuf.js');
    this.unit = 'message';
    return new ProtobufMessages((bytes, number) => {
      const message = decodeMessage(bytes);
      if (message) this.#take(message, number);
      else this.#unknown++;
    });
  }
}

/** @throws Error that names the file and the line, for one that cannot be read. */
export async function readFile(path: string, reader: FileReader): Promise<void> {
  const parser = new FileParser(reader);
  try {
    for await (const chunk of textChunksOf(path)) {
      await parser.add(chunk);
      reader.onBytes(chunk.length);
    }
    parser.end(nameOfFile(path), reader);
  } catch (thrown) {
    if (!(thrown instanceof InputError)) throw thrown;
    const isForeign = thrown.isForeign && parser.taken === 0 && !(await hasOtlp(path));
    const Kind = isForeign ? ForeignFile : Error;
    throw new Kind(`${nameOfFile(path)}, ${parser.unit} ${thrown.line}: ${thrown.message}`);
  }
}

/** A file of traces whose start is damaged must not pass for a note. */
async function hasOtlp(path: string): Promise<boolean> {
  if (!isFile(path)) return false;
  for await (const chunk of textChunksOf(path))
    if (START_OF_A_MESSAGE.test(chunk.toString('latin1'))) return true;
  return false;
}

function readDocument(document: unknown, line: number, reader: FileParser['reader']): void {
  const has = (key: string): boolean => Array.isArray(read(document, key));
  const readPart = (part: unknown): void => readDocument(part, line, reader);
  if (Array.isArray(document)) document.forEach(readPart);
  else if (SIGNALS.some(has)) {
    const spans = spansIn(document as object, reader.keys);
    if (!spans.every(({ traceId, spanId }) => traceId && spanId))
      throw new InputError(line, 'a span has no "traceId" or no "spanId"');
    reader.take({ spans, logs: exceptionLogsIn(document as object) });
  } else if (IN_SNAKE_CASE.some(has)) readPart(inCamelCase(document));
  // Jaeger's API, and a download from its UI
  else if (isObject(read(document, 'result'))) readPart(read(document, 'result'));
  else if (has('data')) readPart(read(document, 'data'));
  else if (has('spans') && read(document, 'traceID'))
    reader.take({ spans: spansInJaegerJson([document]), logs: [] });
  else if (!isObject(document) || Object.keys(document).length > 0)
    throw new InputError(
      line,
      'this JSON has no "resourceSpans"; give a file of OTLP JSON, as the file exporter of the Collector writes it',
      true,
    );
}
