import { setBounded } from '../../base/bounded.js';

interface Allowance {
  tokens: number;
  refilledAt: number;
  passedOver: number;
}

const MAX_FAULTS = 4096;

/** Lets a few traces a second through for each fingerprint, so that no fault crowds out another. */
export class FaultCap {
  readonly #faults = new Map<string, Allowance>();

  constructor(public perSecond = 0) {}

  /** Whether a trace with this fault may be kept now. If so, it is counted. */
  admit(fingerprint: string): boolean {
    const allowance = this.#allowanceOf(fingerprint);
    const now = performance.now();
    const earned = ((now - allowance.refilledAt) / 1000) * this.perSecond;
    allowance.tokens = Math.min(this.perSecond, allowance.tokens + earned);
    allowance.refilledAt = now;
    if (allowance.tokens < 1) return false;
    allowance.tokens--;
    return true;
  }

  /** Counts a failure that is not exported. */
  passOver(fingerprint: string): void {
    this.#allowanceOf(fingerprint).passedOver++;
  }

  /** How many failures were passed over since this was last asked. */
  takePassedOver(fingerprint: string): number {
    const allowance = this.#allowanceOf(fingerprint);
    const count = allowance.passedOver;
    allowance.passedOver = 0;
    return count;
  }

  #allowanceOf(fingerprint: string): Allowance {
    const allowance = this.#faults.get(fingerprint) ?? {
      tokens: this.perSecond,
      refilledAt: performance.now(),
      passedOver: 0,
    };
    // Set anew, so that a stream of rare faults never makes the cap forget a frequent one.
    this.#faults.delete(fingerprint);
    setBounded(this.#faults, fingerprint, allowance, MAX_FAULTS);
    return allowance;
  }
}
