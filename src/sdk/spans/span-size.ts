import type { Attributes } from '@opentelemetry/api';
import { sizeOf } from '../../base/size.js';
import type { SdkSpan } from './sdk-types.js';

/** About how many bytes the data of a span takes. The SDK bounds the count of its parts, and not their size. */
export function sizeOfSpan({ name, attributes, events, links, status }: SdkSpan): number {
  let size = name.length + (status.message?.length ?? 0) + sizeOfAttributes(attributes);
  for (const event of events) size += sizeOfAttributes(event.attributes);
  for (const link of links) size += sizeOfAttributes(link.attributes);
  return size;
}

function sizeOfAttributes(attributes: Attributes | undefined): number {
  let size = 0;
  for (const key in attributes) size += sizeOf(attributes[key]);
  return size;
}
