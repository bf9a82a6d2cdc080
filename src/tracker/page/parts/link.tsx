import type { ComponentChild, ComponentChildren } from 'preact';
import { hrefOf, navigate, type Route } from '../route.js';

interface Props {
  readonly to: Route;
  readonly class?: string;
  readonly title?: string;
  readonly isCurrent?: boolean;
  readonly children: ComponentChildren;
}

/** A link within the page. */
export function Link({ to, isCurrent, children, ...rest }: Props): ComponentChild {
  const follow = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  };
  return (
    <a {...rest} href={hrefOf(to)} aria-current={isCurrent ? 'page' : undefined} onClick={follow}>
      {children}
    </a>
  );
}
