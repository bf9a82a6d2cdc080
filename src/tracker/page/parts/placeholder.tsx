import type { ComponentChild, ComponentChildren } from 'preact';
import { useTitle } from './title.js';

interface Props {
  readonly title: string;
  readonly tone?: 'good' | 'bad' | 'busy';
  /** Whether it is all that the view has. */
  readonly isPage?: boolean;
  readonly children?: ComponentChildren;
}

const SIGNS = { good: '✓', bad: '!', busy: '', none: '∅' };

/** What stands where there is nothing to show. */
export function Placeholder({ title, tone, isPage, children }: Props): ComponentChild {
  useTitle(isPage ? title : undefined);
  const Heading = isPage ? 'h1' : 'h2';
  return (
    <div class="card placeholder" role="status">
      <span class={`sign ${tone ?? ''}`} aria-hidden="true">
        {SIGNS[tone ?? 'none']}
      </span>
      <Heading>{title}</Heading>
      {children && <p>{children}</p>}
    </div>
  );
}
