import type { ComponentChild } from 'preact';
import { counted } from '../../counted.js';
import type { StackPart } from '../data.js';

const NUMBERED_LINE = /^([ >]) {1,9}(\d{1,9}) \| ?(.*)$/;

/** The lines of `failure.source`, with the one that failed marked. */
export function SourceLines({ source }: { source: string }): ComponentChild {
  return (
    <div class="code source-lines">
      {source.split('\n').map((line, at) => {
        const [, mark, number, text = line] = NUMBERED_LINE.exec(line) ?? [];
        return (
          <div key={at} class={mark === '>' ? 'failing' : undefined}>
            <span class="number">{number}</span>
            {mark === '>' ? <mark>{text}</mark> : <span>{text}</span>}
          </div>
        );
      })}
    </div>
  );
}

/** An error and its causes. The frames of packages are folded, unless there are no others. */
export function Stack({ parts }: { parts: readonly StackPart[] }): ComponentChild {
  const hasOwn = parts.some(({ kind }) => kind === 'application');
  return (
    <div class="code stack">
      {parts.map(({ kind, lines }, at) => {
        const text = lines.map((line, row) => (
          <div key={row}>{kind === 'message' ? line : line.trim()}</div>
        ));
        return kind === 'package' ? (
          <details key={at} open={!hasOwn}>
            <summary>{counted(lines.length, 'line')} in packages and the runtime</summary>
            {text}
          </details>
        ) : (
          <div key={at} class={kind}>
            {text}
          </div>
        );
      })}
    </div>
  );
}
