import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../tree/message.js';
import { listen } from '../http/listen.js';
import type { Source } from '../page/data.js';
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

const HOUR = 3_600_000;
const LEAST_REFRESH_MILLIS = 2000;
/** The longest that a timer can wait. */
const MAX_DELAY = 2 ** 31 - 1;

/** The page, its store, and the receiver if there is one. */
export class Server {
  /** How this machine reaches the page and the receiver, with no slash at the end. */
  url = '';
  receiverUrl: string | undefined;
  readonly store: PolledStore;
  readonly #closers: (() => void)[] = [];
  readonly #stop = new AbortController();
  #writeProblem: string | undefined;
  #turn: Promise<void> = Promise.resolve();

  constructor(
    readonly settings: ServerSettings,
    readonly log: (line: string) => void,
    readonly onChanges?: ChangeListener,
  ) {
    this.store = new PolledStore(
      openLiveStore(settings.store, settings.filter),
      settings.known,
      log,
    );
  }

  /** @throws Error that says what to do, if a port or the data folder is in use. */
  async start(): Promise<void> {
    const { data, maxSize, receive, port, access } = this.settings;
    try {
      await this.store.known();
      this.#closers.push(openDataFolder(data));
      const files =
        receive === undefined ? undefined : new TraceFiles(pathsIn(data).traces, maxSize);
      const api = new Api(this.settings, this.store, () => this.#source());
      const page = await listen(access.host, port, '--port', routes(api, access));
      this.#closers.push(page.close);
      this.url = page.url;
      if (files) {
        const taking = await listen(
          access.host,
          receive ?? 0,
          '--receive',
          receiver(files, access, (problem) => this.#noteWrite(problem)),
        );
        this.#closers.push(taking.close, () => files.close());
        this.receiverUrl = taking.url;
      }
    } catch (thrown) {
      this.close();
      throw thrown;
    }
    void this.#pollAtIntervals();
  }

  /** Reads what is new, and tells the listener. It never rejects. */
  look(): Promise<void> {
    this.#turn = this.#turn
      .then(() => this.#lookNow())
      .catch((thrown) => this.log(messageOf(thrown)));
    return this.#turn;
  }

  close(): void {
    this.#stop.abort();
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
    if (!this.onChanges || store.problem) return;
    const query = { ...settings.filter, known: [], fault: undefined };
    await this.onChanges(await store.live.changes(query, Date.now() - HOUR), this);
  }

  #noteWrite(problem: string | undefined): void {
    if (problem !== this.#writeProblem) this.log(problem ?? 'traces can be written again');
    this.#writeProblem = problem;
  }

  #source(): Source {
    return {
      ...this.settings.source,
      readAt: this.store.readAt,
      storeProblem: this.store.problem,
      problems: this.#writeProblem ? [`Traces are being refused: ${this.#writeProblem}.`] : [],
      refreshMillis: Math.max(
        LEAST_REFRESH_MILLIS,
        Math.min(MAX_DELAY, this.settings.intervalMillis),
      ),
      receiverUrl: this.receiverUrl,
    };
  }
}
