import type { ComponentChild, ComponentChildren } from 'preact';

/** A card with a heading. */
export function Section({
  title,
  aside,
  children,
}: {
  title: string;
  aside?: ComponentChildren;
  children: ComponentChildren;
}): ComponentChild {
  return (
    <section class="card">
      <div class="card-head">
        <h2>{title}</h2>
        {aside && <span class="aside">{aside}</span>}
      </div>
      {children}
    </section>
  );
}

/** A share from 0 to 1 as a bar. The number stands beside it. */
export function Bar({ share, tone }: { share: number; tone?: 'bad' }): ComponentChild {
  return (
    <span class="bar" aria-hidden="true">
      <span
        class={tone}
        style={{ width: `${share > 0 ? Math.min(100, Math.max(1.5, share * 100)) : 0}%` }}
      />
    </span>
  );
}

/** Keys and their values. */
export function Pairs({
  pairs,
}: {
  pairs: readonly (readonly [string, unknown])[];
}): ComponentChild {
  return (
    <dl class="pairs">
      {pairs.map(([key, value]) => (
        <div key={key}>
          <dt>{key}</dt>
          <dd>{`${value}`}</dd>
        </div>
      ))}
    </dl>
  );
}
