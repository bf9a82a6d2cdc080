import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../tree/message.js';
import { Alerter } from '../alerts/alerter.js';
import { MINUTE, MINUTES_KEPT } from '../alerts/spikes.js';
import type { KnownFault } from '../analysis/known-faults.js';
import { countIn } from '../answers.js';
import { pageUrlOf } from '../http/access.js';
import { listen } from '../http/listen.js';
import type { Source } from '../page/data.js';
import { Losses } from '../receiver/losses.js';
import { receiver } from '../receiver/receiver.js';
import { TraceFiles } from '../receiver/trace-files.js';
import type { Changes } from '../stores/live/live-store.js';
import { openLiveStore } from '../stores/open-store.js';
import { Api } from './api.js';
import { openDataFolder, pathsIn } from './data-folder.js';
import { PolledStore } from './polled-store.js';
import { routes } from './routes.js';
import type { ServerSettings } from './settings.js';

/** Is given what each interval has brought. The first time, that is all that the store has. */
export type ChangeListener = (changes: Changes, server: Server) => Promise<void>;

const LEAST_REFRESH_MILLIS = 2000;
/** The longest that a timer can wait. */
const MAX_DELAY = 2 ** 31 - 1;

/** The page, its store, and the receiver if there is one. */
export class Server {
  /** How this machine reaches the page and the receiver, with no slash at the end. */
  url = '';
  receiverUrl: string | undefined;
  readonly store: PolledStore;
  readonly #alerter: Alerter | undefined;
  readonly #closers: (() => void)[] = [];
  readonly #stop = new AbortController();
  readonly #losses: Losses;
  /** The known faults when they could last be read. A mistake in the file must not stop the alerts. */
  #known: readonly KnownFault[] = [];
  #turn: Promise<void> = Promise.resolve();

  /** @throws Error that says what to do, if the data folder is in use. */
  constructor(
    readonly settings: ServerSettings,
    readonly log: (line: string) => void,
    readonly onChanges?: ChangeListener,
  ) {
    const { data, targets, store, filter, known } = settings;
    this.#losses = new Losses(log);
    this.#closers.push(openDataFolder(data));
    this.#alerter =
      targets.length > 0 ? new Alerter(pathsIn(data).alerts, targets, log) : undefined;
    this.store = new PolledStore(
      openLiveStore(store, filter, this.#alerter?.catchUpFrom),
      known,
      log,
    );
  }

  /** @throws Error that says what to do, if a port is in use. */
  async start(): Promise<void> {
    const { data, maxSize, receive, port, access, source } = this.settings;
    try {
      this.#known = await this.store.known();
      const files =
        receive === undefined ? undefined : new TraceFiles(pathsIn(data).traces, maxSize);
      const api = new Api(this.settings, this.store, () => this.#source(), this.#alerter);
      const page = await listen(access.host, port, '--port', routes(api, access));
      this.#closers.push(page.close);
      this.url = page.url;
      if (files) {
        const taking = await listen(
          access.host,
          receive ?? 0,
          '--receive',
          receiver(files, access, this.#losses),
        );
        this.#closers.push(taking.close, () => files.close());
        this.receiverUrl = taking.url;
      }
    } catch (thrown) {
      await this.close();
      throw thrown;
    }
    this.#alerter?.start({ page: pageUrlOf(access, this.url), links: source.links });
    void this.#pollAtIntervals();
  }

  /** Reads what is new, and tells the listener. It never rejects. */
  look(): Promise<void> {
    this.#turn = this.#turn
      .then(() => this.#lookNow())
      .catch((thrown) => this.log(messageOf(thrown)));
    return this.#turn;
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await this.#alerter?.close();
    for (const close of this.#closers.splice(0).reverse()) close();
  }

  async #pollAtIntervals(): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      const next = sleep(Math.min(MAX_DELAY, this.settings.intervalMillis), undefined, {
        signal,
      }).catch(() => {});
      await this.look();
      await next;
    }
  }

  async #lookNow(): Promise<void> {
    const { store, settings } = this;
    await store.poll();
    if (!this.onChanges && !this.#alerter) return;
    const changes = await store.changes(settings.filter, Date.now() - MINUTES_KEPT * MINUTE);
    if (changes) await this.onChanges?.(changes, this);
    const known = await store.known().catch(() => this.#known);
    this.#known = known;
    await this.#alerter?.take({
      changes,
      known,
      problem: store.problem ?? this.#losses.writeProblem,
      count: async (fault) =>
        countIn(await store.live.open({ ...settings.filter, known, fault }), known),
    });
  }

  #source(): Source {
    const { writeProblem, refusals } = this.#losses;
    return {
      ...this.settings.source,
      readAt: this.store.readAt,
      storeProblem: this.store.problem,
      problems: [
        ...(writeProblem ? [`Traces are being refused: ${writeProblem}.`] : []),
        ...(this.#alerter?.problems ?? []),
      ],
      doubt: refusals,
      refreshMillis: Math.max(
        LEAST_REFRESH_MILLIS,
        Math.min(MAX_DELAY, this.settings.intervalMillis),
      ),
      receiverUrl: this.receiverUrl,
    };
  }
}
