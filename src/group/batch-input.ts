import { read } from '../base/values.js';
import { requireType } from '../guard/arguments.js';

/** Throws a `TypeError` unless `items` can be iterated. */
export function requireIterable(items: unknown): void {
  const method = read(items, Symbol.asyncIterator) ?? read(items, Symbol.iterator);
  requireType(typeof method === 'function', 'items', 'an iterable or an async iterable', items);
}

/**
 * The input of a batch, pulled one item at a time. Unlike `for await`, it can be left while the
 * input is still thinking, and costs a sync iterable no promises.
 */
export class BatchInput<T> {
  /** Whether the input has ended, by itself or by throwing. */
  exhausted = false;
  /** Whether an async input has been asked and has not answered yet. */
  pulling = false;

  readonly #items: Iterable<T> | AsyncIterable<T>;
  readonly #isAsync: boolean;
  readonly #onItem: (item: T) => void;
  readonly #onError: (thrown: unknown) => void;
  readonly #onAnswer: () => void;
  #iterator: Iterator<T> | AsyncIterator<T> | undefined;

  constructor(
    items: Iterable<T> | AsyncIterable<T>,
    listener: { onItem(item: T): void; onError(thrown: unknown): void; onAnswer(): void },
  ) {
    this.#items = items;
    this.#isAsync = read(items, Symbol.asyncIterator) !== undefined;
    this.#onItem = listener.onItem;
    this.#onError = listener.onError;
    this.#onAnswer = listener.onAnswer;
  }

  /** Asks for the next item. A sync input hands it over before this returns. */
  pull(): void {
    try {
      this.#iterator ??= this.#isAsync
        ? (this.#items as AsyncIterable<T>)[Symbol.asyncIterator]()
        : (this.#items as Iterable<T>)[Symbol.iterator]();
      const step = this.#iterator.next();
      if (this.#isAsync) void this.#takeLater(step);
      else this.#take(step as IteratorResult<T>);
    } catch (thrown) {
      this.#fail(thrown);
    }
  }

  /** Tells an input that has not ended to let go of what it holds. */
  async close(): Promise<void> {
    if (this.exhausted) return;
    const closing = (async () => this.#iterator?.return?.())().catch(this.#onError);
    // A generator answers `return` only after the pending `next`, which may never come.
    if (!this.pulling) await closing;
  }

  async #takeLater(step: IteratorResult<T> | Promise<IteratorResult<T>>): Promise<void> {
    this.pulling = true;
    try {
      this.#take(await step);
    } catch (thrown) {
      this.#fail(thrown);
    }
    this.pulling = false;
    this.#onAnswer();
  }

  #take(step: IteratorResult<T>): void {
    if (step.done) this.exhausted = true;
    else this.#onItem(step.value);
  }

  #fail(thrown: unknown): void {
    this.exhausted = true;
    this.#onError(thrown);
  }
}
