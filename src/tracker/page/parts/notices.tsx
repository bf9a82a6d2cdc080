import type { ComponentChild } from 'preact';
import { counted } from '../../counted.js';
import type { Scope, Source } from '../data.js';
import { Time } from './time.js';

/** All reasons why the view may not be the whole truth. */
export function Notices({
  source,
  scope,
  failure,
}: {
  source: Source | undefined;
  scope: Scope | undefined;
  failure: string | undefined;
}): ComponentChild {
  const age = scope && source?.readAt !== undefined && (
    <>
      {' '}
      What you see was read <Time at={source.readAt} />.
    </>
  );
  return (
    <>
      <div role="alert">
        {failure && (
          <p class="notice bad">
            <strong>The server does not answer.</strong> {failure}
            {age}
          </p>
        )}
        {!failure && source?.storeProblem && (
          <p class="notice bad">
            <strong>The store does not answer:</strong> {source.storeProblem}.{age}
          </p>
        )}
        {source?.problems?.map((problem) => (
          <p key={problem} class="notice bad">
            {problem}
          </p>
        ))}
      </div>
      {source?.doubt && <p class="notice">{source.doubt}</p>}
      {scope?.notes.slice(0, 5).map((note) => (
        <p key={note} class="notice">
          {note}
        </p>
      ))}
      {scope?.isWhole === false && (
        <p class="notice">
          {!scope.isInDoubt && 'Failures are counted in full. '}Requests, rates and verdicts rest on
          a sample of {counted(scope.traceCount, 'trace')}.
        </p>
      )}
    </>
  );
}
