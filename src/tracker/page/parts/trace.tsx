import type { ComponentChild } from 'preact';
import type { ShownSpan } from '../../analysis/trace-tree.js';
import { counted } from '../../counted.js';
import { traceUrl } from '../../trace-url.js';
import type { ShownTrace } from '../data.js';
import { durationText } from '../words.js';
import { Pairs, Section } from './section.js';

/** How long a trace took. */
export function lengthOf(spans: readonly ShownSpan[]): number {
  return spans.reduce(
    (most, { offset, duration, children }) => Math.max(most, offset + duration, lengthOf(children)),
    0,
  );
}

interface Props {
  readonly title: string;
  readonly trace: ShownTrace;
  /** The milliseconds that the bars' whole width stands for. Two traces side by side share it. */
  readonly scale: number;
  readonly links: string | undefined;
}

/** A trace as a waterfall. Each span opens to its attributes. */
export function Trace({ title, trace: { traceId, roots }, scale, links }: Props): ComponentChild {
  const url = traceUrl(links, traceId);
  return (
    <Section
      title={title}
      aside={
        url ? (
          <a href={url} rel="noreferrer">
            Open in Jaeger
          </a>
        ) : (
          <code>{traceId}</code>
        )
      }
    >
      <div class="spans">
        {roots.map((root, at) => (
          <Span key={at} span={root} depth={0} scale={scale} above={undefined} />
        ))}
      </div>
    </Section>
  );
}

function Span({
  span,
  depth,
  scale,
  above,
}: {
  span: ShownSpan;
  depth: number;
  scale: number;
  above: ShownSpan | undefined;
}): ComponentChild {
  const {
    name,
    service,
    offset,
    duration,
    isRed,
    outcome,
    exceptions,
    status,
    failures,
    attributes,
    children,
    hidden,
  } = span;
  const indent = (level: number) => ({ paddingLeft: `${Math.min(level, 10) * 0.85}rem` });
  const place = {
    left: `${Math.min(99, (100 * offset) / scale)}%`,
    width: `${Math.max(1, (100 * duration) / scale)}%`,
  };
  const said = [
    ...exceptions.map(({ title }) => title),
    status,
    exceptions.length === 0 && failures,
  ].filter(Boolean);
  return (
    <>
      <details class={isRed ? 'span red' : 'span'}>
        <summary>
          <span class="span-name" style={indent(depth)}>
            <span class="mark" role="img" aria-label={isRed ? 'failed' : (outcome ?? 'succeeded')}>
              {isRed ? '✗' : outcome ? '○' : '✓'}
            </span>
            <span>
              {name} {service !== above?.service && <span class="muted">{service}</span>}
            </span>
          </span>
          <span class="track">
            <span style={place} />
          </span>
          <span class="duration">{durationText(duration)}</span>
        </summary>
        {attributes.length > 0 ? (
          <Pairs pairs={attributes} />
        ) : (
          <p class="muted">It has no attributes.</p>
        )}
      </details>
      {said.map((text, at) => (
        <p key={at} class="said" style={indent(depth + 1.5)}>
          {text}
        </p>
      ))}
      {children.map((child, at) => (
        <Span key={at} span={child} depth={depth + 1} scale={scale} above={span} />
      ))}
      {hidden > 0 && (
        <p class="more muted" style={indent(depth + 1)}>
          {counted(hidden, 'more span')}
        </p>
      )}
    </>
  );
}
