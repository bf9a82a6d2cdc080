import {
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_STACKTRACE,
  ATTR_EXCEPTION_TYPE,
} from '../base/attribute-names.js';
import type { Limits } from '../base/settings.js';
import type { Call } from '../failure/call.js';
import { cleanMessage } from '../redact/text.js';
import type { Description } from './description.js';
import { flatten } from './properties.js';

/** All that is said of a failure of which only a string or a copy was recorded. */
export interface TextDescription extends Pick<Description, 'fingerprint' | 'hint' | 'properties'> {
  /** The attributes of the event that the SDK makes of it, redacted. */
  readonly text: Readonly<Record<string, string>>;
  readonly message: string | undefined;
  readonly errorType: string | undefined;
}

const CODE_OF_PG = /\(code: (\w{5})\)/;
/** All that Express's instrumentation gives of a plain object. */
export const OBJECT_AS_TEXT = '[object Object]';

/** The message of an error, as far as its recorded text and its span's status give it. */
export function messageInText(text: Call['text'], status: string | undefined): string | undefined {
  const message = text?.[ATTR_EXCEPTION_MESSAGE];
  return status && isFixedTextOfPg(message) ? status : message;
}

/** The type and the code of an error, as far as its recorded text gives them. */
export function namesInText(text: Call['text']): (string | undefined)[] {
  const message = text?.[ATTR_EXCEPTION_MESSAGE];
  const code = isFixedTextOfPg(message) ? CODE_OF_PG.exec(message)?.[1] : undefined;
  return [text?.[ATTR_EXCEPTION_TYPE], code];
}

/**
 * Describes such a failure.
 *
 * @param status - The message of its span's status.
 */
export function describeText(
  given: Call['text'],
  status: string | undefined,
  fingerprint: string,
  limits: Limits,
): TextDescription {
  const text: Record<string, string> = {};
  for (const [key, value] of Object.entries(given ?? {}))
    text[key] = cleanMessage(
      value,
      key === ATTR_EXCEPTION_STACKTRACE ? limits.stack : limits.message,
    );
  if (status && isFixedTextOfPg(text[ATTR_EXCEPTION_MESSAGE]))
    text[ATTR_EXCEPTION_MESSAGE] += `: ${cleanMessage(status, limits.message)}`;
  if (text[ATTR_EXCEPTION_MESSAGE] === OBJECT_AS_TEXT)
    text[ATTR_EXCEPTION_MESSAGE] = 'panic: an object that is not an Error';
  const [message, errorType] = [text[ATTR_EXCEPTION_MESSAGE], text[ATTR_EXCEPTION_TYPE]];
  return { text, message, errorType, fingerprint, hint: undefined, properties: flatten(undefined) };
}

/** pg's instrumentation gives the error's own message only as the status. */
function isFixedTextOfPg(message: string | undefined): message is string {
  return !!message?.startsWith('PostgreSQL error of type ');
}
