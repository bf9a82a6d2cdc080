// In an outage, the same stack and the same lines of code go out with every request.

import { detached } from '../../base/detached.js';

/** The engine keeps a shorter text in one piece anyway. */
const SHORTEST = 13;
const MAX_KEYS = 64;

const latestByKey = /* @__PURE__ */ new Map<string, string>();

/**
 * Puts each text of an event in one piece, as the SDK's protobuf writer reads it by the character. Events
 * that repeat a text share one copy while they wait in the queue.
 */
export function shareTexts(attributes: Record<string, unknown>): void {
  for (const key in attributes) {
    const text = attributes[key];
    if (typeof text !== 'string' || text.length < SHORTEST) continue;
    let shared = latestByKey.get(key);
    if (shared !== text) {
      shared = detached(text);
      if (latestByKey.size === MAX_KEYS) latestByKey.clear();
      latestByKey.set(key, shared);
    }
    attributes[key] = shared;
  }
}
