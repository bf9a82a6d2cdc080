import { memoryLimit } from '../../base/heap.js';
import { guarded, warn } from '../../guard/diagnostics.js';
import { FaultCap } from '../sampling/fault-cap.js';
import { Alarm } from '../waiting/alarm.js';

/** A captured failure that the rate limit lets through or drops. */
export interface LimitedFailure {
  /** About how many bytes it keeps alive. */
  size(): number;
  /** Writes it, with the count of those that were left out before it. */
  write(passedOver: number): void;
  /** Drops it. It has been counted. */
  passOver(): void;
}

interface Held {
  readonly latest: LimitedFailure;
  readonly size: number;
  readonly passedOver: number;
}

const OF_A_FAULT_PER_SECOND = 10;
const IN_ALL_PER_SECOND = 100;
const MAX_FAULTS_HELD = 4096;
const RELEASED_PER_SECOND = 200;
const HOLD_MILLIS = 1000;

/**
 * Keeps a loop that logs errors from crowding out the application's spans. Of the failures past the limit,
 * the latest of each fault is held for a second or more, and then goes out with the count of the others.
 */
export class CaptureRateLimit {
  readonly #ofAFault = new FaultCap(OF_A_FAULT_PER_SECOND);
  readonly #inAll = new FaultCap(IN_ALL_PER_SECOND);
  readonly #held = new Map<string, Held>();
  #size = 0;
  readonly #alarm = new Alarm(() => this.release(RELEASED_PER_SECOND));
  #uncounted = 0;

  get isEmpty(): boolean {
    return this.#held.size === 0;
  }

  offer(fingerprint: string, candidate: LimitedFailure): void {
    const earlier = this.#held.get(fingerprint);
    if (!earlier && this.#ofAFault.admit(fingerprint) && this.#inAll.admit('')) {
      candidate.write(0);
      return;
    }
    this.#alarm.set(HOLD_MILLIS);
    if (!earlier && this.#isFull()) {
      this.#uncounted++;
      candidate.passOver();
      return;
    }
    earlier?.latest.passOver();
    const size = candidate.size();
    this.#size += size - (earlier?.size ?? 0);
    this.#held.set(fingerprint, {
      latest: candidate,
      size,
      passedOver: earlier ? earlier.passedOver + 1 : 0,
    });
  }

  /** Writes what is held, longest first. */
  release(count = Infinity): void {
    for (const [fingerprint, { latest, passedOver, size }] of [...this.#held].slice(0, count)) {
      this.#held.delete(fingerprint);
      this.#size -= size;
      guarded('writing a failure', () => latest.write(passedOver));
    }
    if (!this.isEmpty) this.#alarm.set(HOLD_MILLIS);
    if (this.#uncounted > 0)
      warn(`${this.#uncounted} logged failures were left out, as too many faults came at once`);
    this.#uncounted = 0;
  }

  #isFull(): boolean {
    const { bytes, items } = memoryLimit();
    return this.#held.size >= Math.min(MAX_FAULTS_HELD, items) || this.#size > bytes;
  }
}
