import type { ComponentChild } from 'preact';
import { percentText } from '../../percent.js';
import type { FaultRow } from '../data.js';
import { Badges } from '../parts/badges.js';
import { Link } from '../parts/link.js';
import { Time } from '../parts/time.js';
import { routeOfFault } from '../route.js';
import { numberText, shortPlace } from '../words.js';

const TREND = { bar: 8, height: 28 };

/** A row for each fault. */
export function FaultTable({ faults }: { faults: readonly FaultRow[] }): ComponentChild {
  return (
    <table class="card table faults">
      <thead>
        <tr>
          <th scope="col">Fault</th>
          <th scope="col" class="trend">
            Trend
          </th>
          <th scope="col" class="figure">
            Failures
          </th>
          <th scope="col" class="figure">
            <abbr title="The share of its operations' requests that it has struck">Rate</abbr>
          </th>
          <th scope="col" class="figure">
            Users
          </th>
          <th scope="col" class="seen">
            Last and first seen
          </th>
        </tr>
      </thead>
      <tbody>
        {faults.map((fault) => (
          <Row key={fault.fingerprint} fault={fault} />
        ))}
      </tbody>
    </table>
  );
}

function Row({ fault }: { fault: FaultRow }): ComponentChild {
  const {
    fingerprint,
    type,
    message,
    places: [place],
    operations: [operation],
    services,
    trend,
    count,
    share,
    users,
  } = fault;
  const others = fault.operations.length - 1;
  return (
    <tr>
      <th scope="row">
        <Link to={routeOfFault(fingerprint)} class="fault-title">
          <strong>{type}</strong> {message}
        </Link>
        <span class="fault-facts">
          <Badges fault={fault} />
          {place && <code title={place.file}>{shortPlace(`${place.file}:${place.line}`)}</code>}
          {fault.requests > 0 && (
            <span>
              {operation?.name}
              {others > 0 && ` +${others}`}
            </span>
          )}
          <span>{services.join(', ')}</span>
        </span>
      </th>
      <td class="trend">
        <Trend counts={trend} />
      </td>
      <td class="figure" data-label={count === 1 ? 'failure' : 'failures'}>
        <strong>{numberText(count)}</strong>
      </td>
      <td class={share === null ? 'figure none' : 'figure'} data-label="rate">
        {share === null ? '–' : percentText(share)}
      </td>
      <td
        class={users === null ? 'figure none' : 'figure'}
        data-label={users === 1 ? 'user' : 'users'}
      >
        {users === null ? '–' : numberText(users)}
      </td>
      <td class="seen">
        <Time at={fault.lastSeen} />
        <span class="muted">
          <Time at={fault.firstSeen} />
        </span>
      </td>
    </tr>
  );
}

function Trend({ counts }: { counts: readonly number[] }): ComponentChild {
  const most = Math.max(...counts);
  return (
    <svg
      width={counts.length * TREND.bar}
      height={TREND.height}
      role="img"
      aria-label={`Oldest first: ${counts.join(', ')}`}
    >
      {counts.map((count, at) => {
        const height = count > 0 ? Math.max(3, (TREND.height * count) / most) : 1;
        return (
          <rect
            key={at}
            class={count > 0 ? 'some' : undefined}
            x={at * TREND.bar}
            y={TREND.height - height}
            width={TREND.bar - 2}
            height={height}
            rx={1}
          />
        );
      })}
    </svg>
  );
}
