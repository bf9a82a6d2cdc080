// Which statuses an error handler keeps. A bare `status` proves nothing: the errors of HTTP clients
// have one too, and an upstream's 401 is this service's 500.

import { read, readText } from '../base/values.js';
import { isUpstreamError } from '../describe/details.js';
import { type Disclosure, httpStatusOf } from '../describe/problem.js';
import { parseFrame } from '../tree/frame-text.js';
import { framesOf } from '../tree/frames.js';

/** What a handler knows of its framework and its request. */
export interface StatusRules {
  /** The folders in `node_modules` of the framework and its plugins. */
  readonly packages: RegExp;
  /** Whether an error is the framework's own, by something that also holds in a bundle. */
  readonly isOwn: (error: unknown) => unknown;
  /** Whether the framework sends the messages of its own 4xx errors to the client. */
  readonly showsMessages: boolean;
  /** The status that the response has been given so far. */
  readonly statusSoFar: number;
  readonly trustStatus: boolean | undefined;
}

/** What the client is told of an error that does not say `expose: true`. */
export function disclosureBy(rules: StatusRules, error: unknown): Disclosure | undefined {
  const status = httpStatusOf(error);
  if (status && !isUpstreamError(error)) {
    // http-errors says `expose: false` of a 5xx.
    if (read(error, 'expose') === false) return { status };
    if (rules.isOwn(error) || rules.packages.test(packageOf(error))) {
      const isShown = rules.showsMessages && status < 500;
      return { status, detail: isShown ? readText(error, 'message') : undefined };
    }
    if (rules.trustStatus) return { status };
  }
  // As after `reply.code(400).send(error)`.
  const { statusSoFar } = rules;
  return statusSoFar >= 400 && statusSoFar < 600 ? { status: statusSoFar } : undefined;
}

/** The package in which an error was made, or nothing if the application made it. */
function packageOf(error: unknown): string {
  const file =
    framesOf(error)
      .text.split('\n', 4)
      .map(parseFrame)
      .find((frame) => frame)?.file ?? '';
  const [, ...within] = file.replaceAll('\\', '/').split('node_modules/');
  return /^(?:@[^/]+\/)?[^/]+/.exec(within.at(-1) ?? '')?.[0] ?? '';
}
