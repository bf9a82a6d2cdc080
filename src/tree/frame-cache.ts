const MAX_CHARACTERS = 2 ** 20;
const MAX_STACKS = 2048;

/** What has been made of each stack. Parsing and redacting one would be most of the cost of a record. */
export class FrameCache<T extends { readonly raw: string }> {
  readonly #all = new Map<string, T>();
  /** Tried first, since comparing a stack is far cheaper than hashing it. */
  readonly #latestByLength = new Map<number, T>();
  #characters = 0;

  get(raw: string): T | undefined {
    const latest = this.#latestByLength.get(raw.length);
    if (latest?.raw === raw) return latest;
    const known = this.#all.get(raw);
    if (known) this.#latestByLength.set(raw.length, known);
    return known;
  }

  add(frames: T): T {
    if (this.#characters > MAX_CHARACTERS || this.#all.size === MAX_STACKS) {
      this.#all.clear();
      this.#latestByLength.clear();
      this.#characters = 0;
    }
    this.#characters += frames.raw.length;
    this.#all.set(frames.raw, frames);
    this.#latestByLength.set(frames.raw.length, frames);
    return frames;
  }
}
