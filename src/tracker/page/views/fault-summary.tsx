import type { ComponentChild, ComponentChildren } from 'preact';
import { traitText } from '../../analysis/findings.js';
import { counted } from '../../counted.js';
import { percentText } from '../../percent.js';
import type { FaultData } from '../data.js';
import { Time } from '../parts/time.js';
import { numberText, shortPlace } from '../words.js';

/** The four answers that a person on call needs first. */
export function FaultSummary({ data }: { data: FaultData }): ComponentChild {
  const { fault, place, timeline } = data;
  const { count, share, fatal, recovered, requests, newIn, backIn, operations } = fault;
  const [who, detail] = forWhom(data);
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
      <Answer question="For whom" answer={who}>
        {detail}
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

/** The best answer that the traces give, and what it rests on. */
function forWhom({ fault: { users, requests }, depth }: FaultData): [string, string] {
  // The version is the answer to "since when".
  const trait = [...depth.common, ...depth.uncompared].find(({ key }) => key !== 'service.version');
  const ofUsers = users === null ? '' : `, ${counted(users, 'user')}`;
  if (trait) return [traitText(trait), `${percentText(trait.failed)} of failures${ofUsers}`];
  if (users !== null) return [counted(users, 'user'), `in ${counted(requests, 'request')}`];
  if (depth.tenant) return [depth.tenant, 'in the latest failure'];
  return requests > 0
    ? [counted(requests, 'request'), 'No user is named']
    : ['No known request', ''];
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
