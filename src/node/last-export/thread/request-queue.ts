/** How an attempt has ended. */
export interface Answer {
  /** What went wrong. Nothing, if all was accepted. */
  readonly trouble?: string | undefined;
  readonly isRetryable?: boolean | undefined;
  /** How long the collector has asked us to wait. */
  readonly retryAfterMillis?: number | undefined;
}

/** The time, in milliseconds. */
export interface Clock {
  now(): number;
  sleep(millis: number): Promise<unknown>;
}

const AT_ONCE = 4;
const MAX_RETRIES = 4;
const FIRST_BACKOFF_MILLIS = 200;
const JITTER = 0.2;

/** Sends the requests for one endpoint in the order in which they come, and retries as OTLP specifies. */
export class RequestQueue {
  readonly #send: (body: Uint8Array) => Promise<Answer>;
  readonly #deadline: number;
  readonly #clock: Clock;
  /** The requests that wait for their turn. */
  readonly #turns: (() => void)[] = [];
  #underWay = 0;
  /** A collector that asks for a pause asks it of all requests. */
  #pausedUntil = 0;

  constructor(send: (body: Uint8Array) => Promise<Answer>, deadline: number, clock: Clock) {
    this.#send = send;
    this.#deadline = deadline;
    this.#clock = clock;
  }

  /** Gives what went wrong in the end, if anything did. */
  async add(body: Uint8Array): Promise<string | undefined> {
    if (this.#underWay < AT_ONCE) this.#underWay++;
    else await new Promise<void>((resolve) => this.#turns.push(resolve));
    try {
      return await this.#sendWithRetries(body);
    } finally {
      const next = this.#turns.shift();
      if (next) next();
      else this.#underWay--;
    }
  }

  async #sendWithRetries(body: Uint8Array): Promise<string | undefined> {
    let trouble: string | undefined = 'no time was left';
    for (let [retries, due] = [0, 0]; await this.#waitUntil(due); retries++) {
      const answer = await this.#send(body);
      trouble = answer.trouble;
      if (!answer.isRetryable || retries === MAX_RETRIES) break;
      const backoff = FIRST_BACKOFF_MILLIS * 2 ** retries * (1 + JITTER * (2 * Math.random() - 1));
      due = this.#clock.now() + (answer.retryAfterMillis || backoff);
      if (answer.retryAfterMillis) this.#pausedUntil = Math.max(this.#pausedUntil, due);
    }
    return trouble;
  }

  /** Says whether there is still time then. If there would be none, it does not wait. */
  async #waitUntil(due: number): Promise<boolean> {
    for (;;) {
      const now = this.#clock.now();
      const start = Math.max(now, due, this.#pausedUntil);
      if (start >= this.#deadline || start === now) return start < this.#deadline;
      await this.#clock.sleep(start - now);
    }
  }
}
