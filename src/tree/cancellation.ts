import { classNameOf, isObject, nameOf, rawCodeOf, read } from '../base/values.js';
import { framesOf } from './frames.js';

/** The errors by which libraries say that the caller itself stopped the work. */
const CANCELLATIONS: readonly ((error: object) => unknown)[] = [
  // The platform. p-retry has an AbortError too, which carries the failure that must not be retried.
  (error) => nameOf(error) === 'AbortError' && !read(error, 'originalError'),
  // OpenAI, Anthropic
  (error) => 'status' in error && classNameOf(error) === 'APIUserAbortError',
  // gRPC
  (error) =>
    rawCodeOf(error) === 1 && typeof read(error, 'details') === 'string' && read(error, 'metadata'),
  isHangUp,
];

/**
 * Whether the client of a server has left during an upload or a download. An upstream that does so
 * gives the same codes, so only the frames tell which side of Node made the error.
 */
export function isHangUp(error: unknown): boolean {
  const code = rawCodeOf(error);
  if (code === 'ECONNABORTED') return read(error, 'type') === 'request.aborted';
  const mayBeOne = code === 'ECONNRESET' || code === 'ERR_STREAM_PREMATURE_CLOSE';
  return mayBeOne && /at (abortIncoming|\w*ServerResponse\.onclose\w*) /.test(framesOf(error).text);
}

/** Whether an error says that its work was cancelled. A timeout may be why. */
export function saysCancelled(error: unknown): boolean {
  try {
    for (const says of CANCELLATIONS) if (isObject(error) && says(error)) return true;
  } catch {
    // A proxy that throws says nothing.
  }
  return false;
}
