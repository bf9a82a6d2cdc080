import { memoryLimit } from '../../base/heap.js';
import { LinkedList, type ListNode } from '../../base/linked-list.js';
import { warnOfLowMemory } from '../../guard/diagnostics.js';
import { Alarm } from './alarm.js';

/** Things that leave together. */
export interface Group<T> {
  /** What waits of it, oldest first. */
  tickets: ListNode<Ticket<T, this>>[] | undefined;
}

/** One thing that waits. */
export interface Ticket<T, G> {
  readonly item: T;
  readonly group: G;
  /** When its wait began, by `performance.now()`. */
  readonly since: number;
  /** About how many bytes it keeps alive. */
  readonly size: number;
}

/** How long, and how many, may wait. */
export interface WaitingLimits {
  readonly millis: number;
  readonly items: number;
  readonly itemsOfAGroup: number;
}

/**
 * Things that wait, each on its own clock, so that they leave at the pace at which they came. Past a
 * bound on their count or their size, the oldest leave.
 */
export class WaitingRoom<T, G extends Group<T>> {
  readonly #all = new LinkedList<Ticket<T, G>>();
  #size = 0;
  #limits: WaitingLimits;
  readonly #leave: (item: T, group: G) => void;
  readonly #alarm: Alarm;

  /** @param onExit - Called if the process is about to end while something waits. */
  constructor(limits: WaitingLimits, leave: (item: T, group: G) => void, onExit?: () => void) {
    this.#limits = limits;
    this.#leave = leave;
    this.#alarm = new Alarm(() => this.#releaseDue(), onExit);
  }

  get isEmpty(): boolean {
    return this.#all.size === 0;
  }

  /** Changes the limits, also for what waits already. */
  setLimits(limits: WaitingLimits): void {
    this.#limits = limits;
    this.#alarm.clear();
    this.#setAlarm(performance.now());
  }

  /** The groups of which something waits, oldest first. */
  groups(): Set<G> {
    return new Set(this.#all.toArray().map(({ group }) => group));
  }

  /** Whether something of a group waits. */
  has(group: G): boolean {
    return group.tickets !== undefined;
  }

  /** What waits of a group, oldest first. */
  itemsOf(group: G): T[] {
    return this.#ticketsOf(group).map((node) => node.item.item);
  }

  /** Starts the wait of an item. */
  add(item: T, group: G, size: number): void {
    const { items, itemsOfAGroup } = this.#limits;
    const now = performance.now();
    group.tickets ??= [];
    const count = group.tickets.push(this.#all.add({ item, group, since: now, size }));
    this.#size += size;
    // This may come while others leave, when the alarm is off and older ones still wait.
    this.#setAlarm(now);
    if (count > itemsOfAGroup) this.#releaseOldestOf(group);
    if (this.#all.size > items) this.#releaseOldestOf(this.#all.oldest?.group as G);
    const memory = memoryLimit(now);
    while (this.#size > memory.bytes || this.#all.size > memory.items) {
      warnOfLowMemory();
      // What cannot fit at all pushes out nothing of another group.
      const isTooLarge = size > memory.bytes && this.has(group);
      this.#releaseOldestOf(isTooLarge ? group : (this.#all.oldest?.group as G));
    }
  }

  /** Ends the wait of all items of a group, and gives them, oldest first. */
  take(group: G): T[] {
    const items = this.itemsOf(group);
    for (const node of this.#ticketsOf(group)) this.#delete(node);
    group.tickets = undefined;
    return items;
  }

  #releaseDue(): void {
    let next = this.#all.oldest;
    for (; next && this.#millisLeft(next, performance.now()) === 0; next = this.#all.oldest)
      this.#releaseOldestOf(next.group);
    this.#setAlarm(performance.now());
  }

  #setAlarm(now: number): void {
    const next = this.#all.oldest;
    if (next) this.#alarm.set(Math.ceil(this.#millisLeft(next, now)));
  }

  /** The clock goes back when a test's fake one is put away. */
  #millisLeft({ since }: Ticket<T, G>, now: number): number {
    return since > now ? 0 : Math.max(0, since + this.#limits.millis - now);
  }

  #releaseOldestOf(group: G): void {
    const tickets = this.#ticketsOf(group);
    const node = tickets.shift() as ListNode<Ticket<T, G>>;
    if (tickets.length === 0) group.tickets = undefined;
    this.#delete(node);
    this.#leave(node.item.item, group);
  }

  #delete(node: ListNode<Ticket<T, G>>): void {
    this.#all.delete(node);
    this.#size -= node.item.size;
  }

  #ticketsOf({ tickets = [] }: G): ListNode<Ticket<T, G>>[] {
    return tickets;
  }
}
