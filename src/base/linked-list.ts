/** An item of a `LinkedList`, with its neighbours. */
export interface ListNode<T> {
  readonly item: T;
  older: ListNode<T> | undefined;
  newer: ListNode<T> | undefined;
}

/** A queue from whose middle items can be taken. In a `Set`, finding the oldest passes over all that were deleted. */
export class LinkedList<T> {
  #oldest: ListNode<T> | undefined;
  #newest: ListNode<T> | undefined;
  #size = 0;

  get size(): number {
    return this.#size;
  }

  get oldest(): T | undefined {
    return this.#oldest?.item;
  }

  /** Adds an item as the newest, and gives its node. */
  add(item: T): ListNode<T> {
    const node = { item, older: this.#newest, newer: undefined };
    if (this.#newest) this.#newest.newer = node;
    else this.#oldest = node;
    this.#newest = node;
    this.#size++;
    return node;
  }

  /** Takes an item out, unless it is out already. */
  delete(node: ListNode<T>): void {
    const { older, newer } = node;
    if (!older && this.#oldest !== node) return;
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    node.older = node.newer = undefined;
    this.#size--;
  }

  /** Takes the oldest item out, and gives it. */
  shift(): T | undefined {
    const node = this.#oldest;
    if (node) this.delete(node);
    return node?.item;
  }

  /** The items, oldest first. */
  toArray(): T[] {
    const items: T[] = [];
    for (let node = this.#oldest; node; node = node.newer) items.push(node.item);
    return items;
  }
}
