/** What stands in for a secret. */
export const REDACTED = '[REDACTED]';
