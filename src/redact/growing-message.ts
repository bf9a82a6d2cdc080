import { type Hooks, haveSameRules, settings } from '../base/settings.js';
import { areHarmlessWords } from './redact.js';
import { cleanMessage, cutMessage, isWellFormed } from './text.js';

/**
 * The message of a failure, to which each span on its way up puts more words in front. As long as it
 * has no secret, only the new words are scanned, so that a span costs the same at any depth.
 */
export class GrowingMessage {
  /** The settings under which the text was found to have no secret. */
  #cleanUnder: Hooks | undefined;

  /** @param shown - The text after `cleanMessage`, if the caller has that already. */
  constructor(
    readonly text: string,
    shown?: string,
  ) {
    if (shown !== undefined) this.#compareWith(shown);
  }

  /** The message that reads `words: this`. `text` is that message. */
  after(words: string, text: string): GrowingMessage {
    const longer = new GrowingMessage(text);
    if (this.#isClean() && isWellFormed(words) && !words.startsWith('-') && areHarmlessWords(words))
      longer.#cleanUnder = this.#cleanUnder;
    return longer;
  }

  /** The message as it is written out. */
  shown(limit: number): string {
    if (this.#isClean()) return cutMessage(this.text, limit);
    const shown = cleanMessage(this.text, limit);
    this.#compareWith(shown);
    return shown;
  }

  #isClean(): boolean {
    return haveSameRules(this.#cleanUnder, settings());
  }

  #compareWith(shown: string): void {
    // The user's `scrub` may find a secret where two harmless parts meet.
    if (shown === this.text && !settings().scrub && !shown.startsWith('-'))
      this.#cleanUnder = settings();
  }
}
