import { SpanStatusCode } from '../../base/api.js';
import { allOf } from '../../base/override.js';
import { quietly, read } from '../../base/values.js';
import { guarded } from '../../guard/diagnostics.js';
import {
  exporterOf,
  type Processor,
  queueOf,
  watchIntake,
} from '../../sdk/exporting/processor-internals.js';
import type { SdkSpan } from '../../sdk/spans/sdk-types.js';
import type { Signal } from '../providers/registered.js';
import { type ExportDone, type OtlpExporter, otlpExporterOf } from './exporter-internals.js';
import type { Delivery, Endpoint } from './sender.js';
import { Unsent } from './unsent.js';

/** A request of the SDK's batch processor has as many. */
const MAX_ITEMS = 512;
/** A Collector takes 4 MiB over gRPC by default. */
const MAX_BYTES = 3 * 2 ** 20;
const SEVERITY_ERROR = 17;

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
    return this.#endpoint() !== undefined;
  }

  /** Asks now for what cannot be had at the end. */
  prepare(): void {
    this.#otlp.prepare();
  }

  /** Keeps all that comes from the exporter until `take`, with no bound but the memory. */
  collect(): void {
    this.#isCollecting = true;
    queueOf(this.#processor)?.splice(0);
  }

  /** Gives the requests for all that has not arrived, failures first. What is on its way goes again. */
  take(): Delivery | undefined {
    const items = this.#unsent.take();
    this.#isCollecting = false;
    const endpoint = items.length > 0 ? this.#endpoint() : undefined;
    if (!endpoint) return undefined;
    const ordered = [
      ...items.filter(tellsOfFailure).reverse(),
      ...items.filter((item) => !tellsOfFailure(item)),
    ];
    const bodies: Uint8Array[] = [];
    for (let at = 0; at < ordered.length; at += MAX_ITEMS)
      bodies.push(...this.#serialized(ordered.slice(at, at + MAX_ITEMS)));
    return { endpoint, bodies };
  }

  /** A vendor may put an exporter of its own in, or around this one, after we have come. */
  get isIntact(): boolean {
    return exporterOf(this.#processor) === this.#exporter && this.#otlp.isPlain();
  }

  #endpoint(): Endpoint | undefined {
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

  /** Halves a request that is too large, or that has an item which cannot be written. */
  #serialized(items: object[]): Uint8Array[] {
    const body = guarded("an exporter's serializer", () => this.#otlp.serialize(items));
    if (items.length === 1 || (body && body.length <= MAX_BYTES)) return body ? [body] : [];
    const half = items.length >> 1;
    return [items.slice(0, half), items.slice(half)].flatMap((part) => this.#serialized(part));
  }
}

function tellsOfFailure(item: object): boolean {
  const {
    status,
    events,
    severityNumber = 0,
  } = item as Partial<SdkSpan> & { severityNumber?: number };
  const hasException = events?.some(({ name }) => name === 'exception');
  return hasException || status?.code === SpanStatusCode.ERROR || severityNumber >= SEVERITY_ERROR;
}
