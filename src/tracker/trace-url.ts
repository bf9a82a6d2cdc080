/** The page of a trace in Jaeger's UI, if there is one. */
export function traceUrl(links: string | undefined, traceId: string): string | null {
  return links && traceId ? `${links}/trace/${encodeURIComponent(traceId)}` : null;
}
