import type { ComponentChild, ComponentChildren } from 'preact';
import { counted } from '../../counted.js';
import type { FaultData } from '../data.js';
import { Time } from '../parts/time.js';
import { numberText, percentText, shortPlace, traitText } from '../words.js';

/** The four answers that a person on call needs first. */
export function FaultSummary({
  data: { fault, depth, place, timeline },
}: {
  data: FaultData;
}): ComponentChild {
  const { count, share, fatal, recovered, users, requests, newIn, backIn, operations } = fault;
  // The version is the answer to "since when".
  const trait = [...depth.common, ...depth.uncompared].find(({ key }) => key !== 'service.version');
  const isOlder = newIn === null && timeline.failures.slice(0, 2).some(Boolean) && count > 1;
  return (
    <dl class="summary">
      <Answer question="How much" answer={counted(count, 'failure')}>
        {fatal > 0 && (
          <strong class="bad">
            The process died {fatal === 1 ? 'once' : counted(fatal, 'time')}.{' '}
          </strong>
        )}
        {share !== null && `${percentText(share)} of requests`}
        {recovered > 0 &&
          `, of which ${recovered === requests ? 'all' : numberText(recovered)} recovered`}
      </Answer>
      <Answer
        question="Since when"
        answer={
          <>
            <Time at={fault.firstSeen} />
            {isOlder && <span class="muted small"> or before</span>}
          </>
        }
      >
        {backIn ? `Back in ${backIn}. ` : newIn && `New in ${newIn}. `}Last seen{' '}
        <Time at={fault.lastSeen} />
      </Answer>
      <Answer
        question="For whom"
        answer={
          trait
            ? traitText(trait)
            : users !== null
              ? counted(users, 'user')
              : requests > 0
                ? counted(requests, 'request')
                : 'No known request'
        }
      >
        {trait &&
          `${percentText(trait.failed)} of failures${users === null ? '' : `, ${counted(users, 'user')}`}`}
        {!trait && users !== null && `in ${counted(requests, 'request')}`}
        {!trait && users === null && requests > 0 && 'None of them names a user'}
      </Answer>
      <Answer
        question="Where"
        answer={
          place ? (
            <span title={place}>{shortPlace(place).replace(/.*\//, '')}</span>
          ) : (
            operations[0]?.name
          )
        }
      >
        {!place && 'It has no stack'}
        {place &&
          requests > 0 &&
          `${operations[0]?.name}${operations.length > 1 ? ` and ${operations.length - 1} more` : ''}`}
        {place && requests === 0 && 'Outside any request'}
      </Answer>
    </dl>
  );
}

function Answer({
  question,
  answer,
  children,
}: {
  question: string;
  answer: ComponentChildren;
  children: ComponentChildren;
}): ComponentChild {
  return (
    <div class="card">
      <dt>{question}</dt>
      <dd class="answer">{answer}</dd>
      <dd class="muted">{children}</dd>
    </div>
  );
}
