import {
  ATTR_EXCEPTION_MESSAGE,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_ROOT_CAUSE_MESSAGE,
} from '../../../base/attribute-names.js';
import { cleanMessage } from '../../../redact/text.js';
import { type FoundException, type FoundSpan, textAt } from '../formats/otlp.js';

/**
 * Without the processor, instrumentations record one error on each span that it passes. Of two
 * events in line, one with no fingerprint is a repeat if the other says all that it says.
 */
export function repeatedEvents(spans: ReadonlyMap<string, FoundSpan>): Set<object> {
  const isOurs = ({ attributes }: FoundException): boolean =>
    attributes.has(ATTR_FAILURE_FINGERPRINT);
  const said = ({ attributes }: FoundException, key: string): string =>
    cleanMessage(textAt(attributes, key) ?? '');
  const repeats = (raw: FoundException, other: FoundException): boolean => {
    if (isOurs(raw)) return false;
    const message = said(raw, ATTR_EXCEPTION_MESSAGE);
    if (!isOurs(other)) return message === said(other, ATTR_EXCEPTION_MESSAGE);
    const texts = [
      said(other, ATTR_EXCEPTION_MESSAGE),
      said(other, ATTR_FAILURE_ROOT_CAUSE_MESSAGE),
    ];
    return (
      !!message &&
      texts.some((text) => text.includes(message) || (!!text && message.endsWith(text)))
    );
  };

  const found = new Set<object>();
  for (const span of spans.values()) {
    const line = new Set<FoundSpan>();
    let above: FoundSpan | undefined = span.exceptions.length > 0 ? span : undefined;
    for (; above?.service === span.service && !line.has(above); above = spans.get(above.parentId)) {
      line.add(above);
      for (const outer of above.exceptions) {
        for (const inner of span.exceptions) {
          // The same message twice on one span may well be two attempts.
          if (above === span && !isOurs(inner)) continue;
          if (repeats(outer, inner)) found.add(outer);
          else if (repeats(inner, outer)) found.add(inner);
        }
      }
    }
  }
  return found;
}
