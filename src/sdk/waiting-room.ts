import { type Link, LinkedList } from '../base/linked-list.js';
import { Alarm } from './alarm.js';

interface Ticket<T, G> {
  readonly item: T;
  readonly group: G;
  /** When its wait is over, by `performance.now()`. */
  readonly due: number;
  inAll?: Link<Ticket<T, G>>;
  inGroup?: Link<Ticket<T, G>>;
}

/** How long, and how many, may wait. */
export interface WaitingLimits {
  readonly millis: number;
  readonly items: number;
  readonly itemsOfAGroup: number;
}

/**
 * Things that wait, each on its own clock, so that they leave at the pace at which they came. Past a
 * bound, the oldest leaves for each that comes.
 */
export class WaitingRoom<T, G> {
  readonly #all = new LinkedList<Ticket<T, G>>();
  readonly #groups = new Map<G, LinkedList<Ticket<T, G>>>();
  readonly #limits: WaitingLimits;
  readonly #leave: (item: T, group: G) => void;
  readonly #alarm: Alarm;

  /** @param onExit - Called if the process is about to end while something waits. */
  constructor(limits: WaitingLimits, leave: (item: T, group: G) => void, onExit: () => void) {
    this.#limits = limits;
    this.#leave = leave;
    this.#alarm = new Alarm(() => this.#releaseDue(), onExit);
  }

  /** The groups of which something waits, oldest first. */
  groups(): G[] {
    return [...this.#groups.keys()];
  }

  /** Whether something of a group waits. */
  has(group: G): boolean {
    return this.#groups.has(group);
  }

  /** What waits of a group, oldest first. */
  itemsOf(group: G): T[] {
    return (this.#groups.get(group)?.toArray() ?? []).map(({ item }) => item);
  }

  /** Starts the wait of an item. */
  add(item: T, group: G): void {
    const { millis, items, itemsOfAGroup } = this.#limits;
    const ticket: Ticket<T, G> = { item, group, due: performance.now() + millis };
    const own = this.#groups.get(group) ?? new LinkedList();
    this.#groups.set(group, own);
    ticket.inAll = this.#all.add(ticket);
    ticket.inGroup = own.add(ticket);
    this.#alarm.set(millis);
    if (own.size > itemsOfAGroup) this.#release(own.oldest as Ticket<T, G>);
    if (this.#all.size > items) this.#release(this.#all.oldest as Ticket<T, G>);
  }

  /** Ends the wait of all items of a group, and gives them, oldest first. */
  take(group: G): T[] {
    const tickets = this.#groups.get(group)?.toArray() ?? [];
    for (const ticket of tickets) this.#remove(ticket);
    return tickets.map(({ item }) => item);
  }

  #releaseDue(): void {
    const now = performance.now();
    for (let next = this.#all.oldest; next; next = this.#all.oldest) {
      if (next.due > now) {
        this.#alarm.set(Math.ceil(next.due - now));
        return;
      }
      this.#release(next);
    }
  }

  #release(ticket: Ticket<T, G>): void {
    this.#remove(ticket);
    this.#leave(ticket.item, ticket.group);
  }

  #remove({ group, inAll, inGroup }: Ticket<T, G>): void {
    const own = this.#groups.get(group);
    if (inAll) this.#all.delete(inAll);
    if (inGroup) own?.delete(inGroup);
    if (own?.size === 0) this.#groups.delete(group);
  }
}
