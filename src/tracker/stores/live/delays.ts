/**
 * Jaeger and ClickHouse cannot be asked what has arrived, only what began within a time. A span arrives after it has ended,
 * and may wait in a queue. So each stretch of time is asked for so many milliseconds after it has passed.
 */
export const DELAYS: readonly number[] = [0, 15_000, 120_000, 600_000];
