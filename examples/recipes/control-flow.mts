import { configure } from 'otel-errors';

configure({
  classify(error) {
    const digest = (error as { digest?: unknown } | undefined)?.digest;
    return /^NEXT_(REDIRECT|HTTP_ERROR_FALLBACK)/.test(String(digest)) ? 'expected' : undefined;
  },
});
