import type { Paint } from '../../describe/terminal.js';
import { traceUrl } from '../trace-url.js';

/** How an answer is shown in a terminal. */
export interface View {
  readonly paint: Paint;
  /** The address of Jaeger's UI, if traces can be opened there. */
  readonly links: string | undefined;
  /** The window as it was given. */
  readonly since: string | undefined;
  /** The flags that choose these same traces again, without a login. */
  readonly flags: readonly string[];
}

/** The page of a trace, or its id where there is no Jaeger. A log record may have no trace. */
export function tracesAt({ links }: View, ...traceIds: string[]): string[] {
  return traceIds.filter(Boolean).map((traceId) => traceUrl(links, traceId) ?? traceId);
}
