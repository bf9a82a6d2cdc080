// Decides what a printed entry counts as, and hands it to the processor.

import { activeContext, idsOf } from '../../guard/contexts.js';
import type { Front } from './entry-reading.js';
import { isOwnStack } from './own-stack.js';
import type { Printed } from './printed-text.js';

interface Previous {
  readonly isError: boolean;
  readonly hasStack: boolean;
  readonly span: unknown;
}

/** Reads the entries that are printed, in their order. */
export class PrintedReader {
  /** Until the running code yields. A logger may print its message, the stack and each cause in writes of their own. */
  #previous: Previous | undefined;

  report(to: Front, printed: Printed): void {
    const { stack, message, isCause } = printed;
    const isError = this.#levelOf(printed);
    if (isError === false) return;
    if (!stack) {
      if (message && printed.isError) to.hearLine({ level: 'error', message, isComplaint: true });
    } else if (isCause) {
      if (isError) to.capturePrinted?.({ text: stack, kind: 'cause' });
    } else if (isOwnStack(stack))
      to.capturePrinted?.({ text: stack, kind: isError ? 'error' : 'no level' });
  }

  /** A stack with no level has that of the message just before it, and a cause that of its stack. */
  #levelOf({ isError: own, stack, isCause }: Printed): boolean | undefined {
    const span = idsOf(activeContext())?.spanId;
    const previous = this.#previous;
    const isSameEntry = previous && previous.span === span;
    const continues = isSameEntry && !!stack && (isCause || !previous.hasStack);
    const isError = own ?? (continues ? previous.isError : undefined);
    this.#previous = isError === undefined ? undefined : { isError, hasStack: !!stack, span };
    if (this.#previous && !previous)
      queueMicrotask(() => {
        this.#previous = undefined;
      });
    return isError;
  }
}
