import { allOf } from '../../base/override.js';
import { quietly, read } from '../../base/values.js';
import { guarded } from '../../guard/diagnostics.js';
import {
  exporterOf,
  type Processor,
  queueOf,
  watchIntake,
} from '../../sdk/exporting/processor-internals.js';
import type { Signal } from '../providers/registered.js';
import { type ExportDone, type OtlpExporter, otlpExporterOf } from './exporter-internals.js';
import type { Endpoint } from './thread/messages.js';
import { Unsent } from './unsent.js';

/** A Collector takes 4 MiB over gRPC by default. */
const MAX_BYTES = 3 * 2 ** 20;

/** One of the SDK's processors with its OTLP exporter, and what has gone in and has not yet arrived. */
export class Route {
  readonly #processor: Processor;
  readonly #exporter: object;
  readonly #otlp: OtlpExporter;
  readonly #unsent: Unsent;
  /** Stops the watching. */
  readonly leave: () => void;
  #hasHadItem = false;
  #isCollecting = false;

  /** The route of a processor, if it is the SDK's and has an exporter that we know. */
  static of(processor: Processor, signal: Signal): Route | undefined {
    const exporter = exporterOf(processor);
    const otlp = exporter && otlpExporterOf(exporter, signal);
    return otlp && new Route(processor, exporter, otlp);
  }

  private constructor(processor: Processor, exporter: object, otlp: OtlpExporter) {
    this.#processor = processor;
    this.#exporter = exporter;
    this.#otlp = otlp;
    this.#unsent = new Unsent(queueOf(processor) ?? []);
    this.leave = allOf([
      watchIntake(processor, (item) => {
        this.#beforeTaking(item);
        this.#unsent.add(item);
        return !this.#isCollecting;
      }),
      otlp.watch((items, done, send) => this.#export(items, done, send)),
    ]);
  }

  /** Whether the last export can stand in for the exporter. */
  get isUsable(): boolean {
    return this.endpoint() !== undefined;
  }

  /** Asks now for what cannot be had at the end. */
  prepare(): void {
    this.#otlp.prepare();
  }

  /** How long the exporter itself would try, in milliseconds. */
  get timeout(): number {
    return this.#otlp.timeout;
  }

  /** Keeps all that comes from the exporter, for `take`. */
  collect(): void {
    this.#isCollecting = true;
    queueOf(this.#processor)?.splice(0);
  }

  stopCollecting(): void {
    this.#isCollecting = false;
  }

  /** Gives all that has not arrived, oldest first. What is on its way goes again. */
  take(): object[] {
    return this.#unsent.take();
  }

  /** The requests for some items. One that is too large, or has an item that cannot be written, is halved. */
  serialize(items: object[]): Uint8Array[] {
    const body = guarded("an exporter's serializer", () => this.#otlp.serialize(items));
    if (items.length === 1 || (body && body.length <= MAX_BYTES)) return body ? [body] : [];
    const half = items.length >> 1;
    return [items.slice(0, half), items.slice(half)].flatMap((part) => this.serialize(part));
  }

  /** A vendor may put an exporter of its own in, or around this one, after we have come. */
  get isIntact(): boolean {
    return exporterOf(this.#processor) === this.#exporter && this.#otlp.isPlain();
  }

  /** Where its requests go, if the last export can stand in for the exporter. */
  endpoint(): Endpoint | undefined {
    return this.isIntact ? quietly(() => this.#otlp.endpoint()) : undefined;
  }

  #beforeTaking(item: object | undefined): void {
    if (this.#unsent.isFull && !this.#isCollecting) this.#unsent.take();
    if (this.#hasHadItem) return;
    this.#hasHadItem = true;
    this.prepare();
    // A resource takes in what its detectors have found only when it is asked to.
    const resource = read(item, 'resource') as { waitForAsyncAttributes?(): unknown } | undefined;
    guarded('a resource', () => resource?.waitForAsyncAttributes?.());
  }

  #export(items: object[], done: ExportDone, send: (done: ExportDone) => void): void {
    this.#beforeTaking(items[0]);
    const forget = this.#unsent.send(items);
    if (this.#isCollecting) done({ code: 0 });
    else
      send((result) => {
        forget();
        done(result);
      });
  }
}
