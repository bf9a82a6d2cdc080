import type { IncomingMessage } from 'node:http';
import { Refusal } from './refusal.js';

/** The most bytes of all the bodies that are being read. */
const MAX_UNDER_WAY = 2 ** 27;
let underWay = 0;

/** The type of a request's body, without its parameters. */
export function mediaTypeOf({ headers }: IncomingMessage): string {
  return headers['content-type']?.split(';', 1)[0]?.trim().toLowerCase() ?? '';
}

/** @throws Refusal as soon as the body is known to be too large. */
export async function bodyOf(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge(maxBytes);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of request.iterator({
      destroyOnReturn: false,
    }) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      underWay += chunk.length;
      if (size > maxBytes) throw tooLarge(maxBytes);
      if (underWay > MAX_UNDER_WAY)
        throw new Refusal(503, 'too many bodies are being read at once', { 'retry-after': '1' });
    }
    return Buffer.concat(chunks);
  } finally {
    underWay -= size;
    // A client that is still sending would see only a broken connection, and not the refusal.
    request.resume();
  }
}

/** The refusal of a body. */
export function tooLarge(maxBytes: number): Refusal {
  const size = maxBytes < 2 ** 20 ? `${maxBytes} bytes` : `${maxBytes / 2 ** 20} MB`;
  return new Refusal(413, `the body is over ${size}; send less at once`);
}
