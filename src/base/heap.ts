// Tells how much more the heap can take. Only Node and Deno say; elsewhere it is taken to have room.

import { quietly } from './values.js';

/** How much memory we may use now. */
export interface MemoryLimit {
  /** The bytes that are free in the heap. */
  readonly free: number;
  /** The bytes that one queue may hold, by `sizeOf`. */
  readonly bytes: number;
  /** A closure or a private field may hold what `sizeOf` cannot see, so a full heap also bounds the count. */
  readonly items: number;
  /** Whether the heap is nearly full. */
  readonly isLow: boolean;
}

interface NodeProcess {
  readonly execArgv: readonly string[];
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly versions: { readonly bun?: string };
  getBuiltinModule(name: 'v8'): HeapStatistics;
}

interface HeapStatistics {
  getHeapStatistics(): { readonly heap_size_limit: number };
  getHeapSpaceStatistics(): readonly { space_name: string; space_used_size: number }[];
}

export const MEGABYTE = 2 ** 20;
const MAX_QUEUE = 32 * MEGABYTE;
/** A queue may take this part of what is free. There are four queues. */
const SHARE_OF_A_QUEUE = 1 / 8;
const LEAST_FREE = 32 * MEGABYTE;
/** The engine gives up well before the heap is full, if collecting frees little. */
const LEAST_FREE_SHARE = 1 / 4;
const UNSEEN_SIZE_OF_AN_ITEM = 4 * MEGABYTE;
/** The most that any version of Node adds to the heap's limit for young objects. */
const MAX_YOUNG_GENERATION = 192 * MEGABYTE;
const OLD_SPACE_FLAG = /--max[-_]old[-_]space[-_]size=(\d+)/g;
/** No program fills more than a few megabytes in this time. */
const FRESH_FOR_MILLIS = 1;
const WITHOUT_STATISTICS: MemoryLimit = {
  free: 1024 * MEGABYTE,
  bytes: MAX_QUEUE,
  items: Infinity,
  isLow: false,
};

let heap: { readonly v8: HeapStatistics; readonly size: number } | false | undefined;
let latest = WITHOUT_STATISTICS;
let measuredAt = -Infinity;

/** The limits as the heap stands. Garbage counts as used, so this errs on the safe side. */
export function memoryLimit(now: number = performance.now()): MemoryLimit {
  if (Math.abs(now - measuredAt) < FRESH_FOR_MILLIS) return latest;
  measuredAt = now;
  heap ??= quietly(findHeap) ?? false;
  if (!heap) return latest;
  let free = heap.size;
  for (const { space_name, space_used_size } of heap.v8.getHeapSpaceStatistics())
    if (space_name !== 'new_space') free -= space_used_size;
  const isLow = free < Math.max(LEAST_FREE, heap.size * LEAST_FREE_SHARE);
  latest = {
    free: Math.max(free, 8 * MEGABYTE),
    bytes: Math.min(MAX_QUEUE, Math.max(MEGABYTE, free * SHARE_OF_A_QUEUE)),
    items: isLow ? Math.max(4, free / UNSEEN_SIZE_OF_AN_ITEM) : Infinity,
    isLow,
  };
  return latest;
}

function findHeap(): typeof heap {
  const node = Reflect.get(globalThis, 'process') as NodeProcess;
  // Bun walks its whole heap to answer.
  if (node.versions.bun) return false;
  const v8 = node.getBuiltinModule('v8');
  const withYoung = v8.getHeapStatistics().heap_size_limit;
  const flags = quietly(() => [node.env.NODE_OPTIONS, ...node.execArgv].join(' ')) ?? '';
  const given = Number([...flags.matchAll(OLD_SPACE_FLAG)].at(-1)?.[1]) * MEGABYTE;
  const size = given <= withYoung && given;
  // Deno has this method, and some of its versions throw in it.
  v8.getHeapSpaceStatistics();
  return { v8, size: size || withYoung - Math.min(MAX_YOUNG_GENERATION, withYoung / 4) };
}
