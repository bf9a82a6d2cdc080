/** A place in a `LinkedList`. */
export interface Link<T> {
  readonly item: T;
  older: Link<T> | undefined;
  newer: Link<T> | undefined;
}

/** A queue from whose middle items can be taken. In a `Set`, finding the oldest passes over all that were deleted. */
export class LinkedList<T> {
  #oldest: Link<T> | undefined;
  #newest: Link<T> | undefined;
  #size = 0;

  get size(): number {
    return this.#size;
  }

  get oldest(): T | undefined {
    return this.#oldest?.item;
  }

  /** Adds an item as the newest, and gives its place. */
  add(item: T): Link<T> {
    const link = { item, older: this.#newest, newer: undefined };
    if (this.#newest) this.#newest.newer = link;
    else this.#oldest = link;
    this.#newest = link;
    this.#size++;
    return link;
  }

  /** Takes an item out, unless it is out already. */
  delete(link: Link<T>): void {
    const { older, newer } = link;
    if (!older && this.#oldest !== link) return;
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    link.older = link.newer = undefined;
    this.#size--;
  }

  /** The items, oldest first. */
  toArray(): T[] {
    const items: T[] = [];
    for (let link = this.#oldest; link; link = link.newer) items.push(link.item);
    return items;
  }
}
