import { type AttachOptions, checkedAttachOptions } from './options.js';
import { workingCopy } from './working-copy.js';

/**
 * Puts the span processor in front of the processors of the registered SDK, now or once there is one,
 * records crashes, and exports what is left when the process ends. An option that is left out is read from its
 * `OTEL_ERRORS_*` variable. A second call adds its options to those of the first.
 *
 * @returns A function that undoes this call.
 * @throws TypeError or RangeError for an invalid option. Any other trouble is one line on stderr.
 */
export function attach(options: AttachOptions = {}): () => void {
  const checked = checkedAttachOptions(options);
  return workingCopy().attach(checked);
}
