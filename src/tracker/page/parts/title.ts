import { useEffect } from 'preact/hooks';

/** Names the browser's tab. */
export function useTitle(title: string | undefined): void {
  useEffect(() => {
    if (title) document.title = `${title.slice(0, 100)} · otel-errors`;
  }, [title]);
}
