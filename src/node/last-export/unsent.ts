/** Items stay here if their export never calls back, and must not fill the memory. */
const MAX_ITEMS = 100_000;

/** The spans or log records that have gone into a processor and have not yet arrived. */
export class Unsent {
  /** Those that the exporter has not been given. It gets them in this order, so no set is needed. */
  #waiting: object[];
  readonly #onTheirWay = new Set<readonly object[]>();
  #countOnTheirWay = 0;

  constructor(queued: readonly object[]) {
    this.#waiting = [...queued];
  }

  get isFull(): boolean {
    return this.#waiting.length + this.#countOnTheirWay >= MAX_ITEMS;
  }

  add(item: object): void {
    this.#waiting.push(item);
  }

  /** Notes that the exporter has been given a batch. Gives the function to call when that is done with. */
  send(batch: readonly object[]): () => void {
    if (batch.every((item, at) => item === this.#waiting[at]))
      this.#waiting.splice(0, batch.length);
    else if (this.#waiting.length > 0) {
      const sent = new Set(batch);
      this.#waiting = this.#waiting.filter((item) => !sent.has(item));
    }
    const own = [...batch];
    this.#onTheirWay.add(own);
    this.#countOnTheirWay += own.length;
    return () => {
      if (this.#onTheirWay.delete(own)) this.#countOnTheirWay -= own.length;
    };
  }

  /** Gives all the items, oldest first, and forgets them. */
  take(): object[] {
    const items = new Set([...this.#onTheirWay, this.#waiting].flat());
    this.#onTheirWay.clear();
    [this.#waiting, this.#countOnTheirWay] = [[], 0];
    return [...items];
  }
}
