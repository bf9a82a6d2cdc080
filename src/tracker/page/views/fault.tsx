import type { ComponentChild } from 'preact';
import type { FaultData, Source } from '../data.js';
import { Badges } from '../parts/badges.js';
import { Chart } from '../parts/chart.js';
import { SourceLines, Stack } from '../parts/code.js';
import { FaultActions } from '../parts/fault-actions.js';
import { Section } from '../parts/section.js';
import { useTitle } from '../parts/title.js';
import { lengthOf, Trace } from '../parts/trace.js';
import { FaultContext } from './fault-context.js';
import { FaultSummary } from './fault-summary.js';

/** One fault: what broke, since when, for whom and where, and then the evidence. */
export function FaultView({
  data,
  source,
  onChange,
}: {
  data: FaultData;
  source: Source;
  onChange(): void;
}): ComponentChild {
  const { fault, depth, place, stack, logLines, failedTrace, healthyTrace } = data;
  const scale = lengthOf([...(failedTrace?.roots ?? []), ...(healthyTrace?.roots ?? [])]) || 1;
  useTitle(`${fault.type}: ${fault.message}`);
  return (
    <>
      <div class="fault-head">
        <div>
          <h1>
            <span class="type">{fault.type}</span> <span class="message">{fault.message}</span>
          </h1>
          <p class="fault-facts">
            <Badges fault={fault} />
            <span>{fault.services.join(', ')}</span>
            <code>{fault.fingerprint}</code>
          </p>
        </div>
        <FaultActions data={data} onChange={onChange} />
      </div>
      {fault.hint && (
        <p class="hint">
          <strong>Hint</strong> {fault.hint}
        </p>
      )}
      <FaultSummary data={data} />
      <div class="columns">
        <div>
          {depth.source && (
            <Section title="Failing line" aside={<code>{place}</code>}>
              <SourceLines source={depth.source} />
            </Section>
          )}
          <Section title="Over time">
            <Chart timeline={data.timeline} window={data.scope.window} />
          </Section>
          {stack.length > 0 && (
            <Section title="Stack and causes" aside="of the latest failure">
              <Stack parts={stack} />
            </Section>
          )}
          {logLines.length > 0 && (
            <Section title="Log lines" aside="of the latest failure's request">
              <ol class="code log">
                {logLines.map(({ time, level, message }, at) => (
                  <li key={at}>
                    <span class="muted">
                      {new Date(time).toLocaleTimeString(undefined, {
                        hourCycle: 'h23',
                        hour: '2-digit',
                        minute: '2-digit',
                        second: '2-digit',
                        fractionalSecondDigits: 3,
                      })}
                    </span>
                    <span class={/^(?:error|fatal)/.test(level) ? 'bad' : 'muted'}>{level}</span>
                    <span>{message}</span>
                  </li>
                ))}
              </ol>
            </Section>
          )}
        </div>
        <FaultContext data={data} />
      </div>
      <div class="traces">
        {failedTrace && (
          <Trace
            title="The latest failed trace"
            trace={failedTrace}
            scale={scale}
            links={source.links}
          />
        )}
        {healthyTrace && (
          <Trace
            title="A healthy trace of the same operation"
            trace={healthyTrace}
            scale={scale}
            links={source.links}
          />
        )}
      </div>
    </>
  );
}
