import type { ComponentChild } from 'preact';
import { counted } from '../../counted.js';
import { percentText } from '../../percent.js';
import type { FaultData, FaultLink } from '../data.js';
import { InCommon } from '../parts/in-common.js';
import { Link } from '../parts/link.js';
import { Pairs, Section } from '../parts/section.js';
import { Time } from '../parts/time.js';
import { routeOfFault } from '../route.js';
import { numberText, shortPlace } from '../words.js';

const MAX_ROWS = 8;

/** What else is known of a fault. */
export function FaultContext({
  data: { fault, depth, baggage, items, related, alerts },
}: {
  data: FaultData;
}): ComponentChild {
  const properties = Object.entries(depth.properties);
  const nameOf = (other: FaultLink): ComponentChild =>
    other.fingerprint === fault.fingerprint ? (
      'This fault'
    ) : (
      <Link to={routeOfFault(other.fingerprint)} class="clamped">
        {other.title}
      </Link>
    );
  return (
    <div>
      <InCommon depth={depth} />
      <Rows
        title="Alerts"
        rows={(alerts ?? [])
          .toReversed()
          .map(({ kind, time, isPending }) => [
            isPending ? `${kind}, not yet delivered` : kind,
            <Time key={time} at={time} />,
          ])}
      />
      {items && (
        <Rows
          title="Items of the latest batch"
          aside={`${numberText(items.failed)} of ${counted(items.total, 'item')} failed`}
          rows={items.faults.map((other) => [nameOf(other), numberText(other.count)])}
        />
      )}
      <Rows
        title="In the same traces"
        rows={related.map((other) => [nameOf(other), percentText(other.share)])}
      />
      {properties.length > 0 && (
        <Section title="Properties" aside="of the latest failure">
          <Pairs pairs={properties} />
        </Section>
      )}
      {baggage.length > 0 && (
        <Section title="Baggage" aside="of the latest failure">
          <Pairs pairs={baggage} />
        </Section>
      )}
      <Rows
        title="Failures by version"
        rows={depth.versions.map(([version, count]) => [version, numberText(count)])}
      />
      {fault.requests > 0 && (
        <Rows
          title="Failures by operation"
          rows={fault.operations.map(({ service, name, count }) => [
            fault.services.length > 1 ? `${service} ${name}` : name,
            numberText(count),
          ])}
        />
      )}
      {fault.places.length > 1 && (
        <Rows
          title="Failures by line"
          rows={fault.places.map(({ file, line, count }) => [
            shortPlace(`${file}:${line}`),
            numberText(count),
          ])}
        />
      )}
    </div>
  );
}

function Rows({
  title,
  aside,
  rows,
}: {
  title: string;
  aside?: string;
  rows: readonly (readonly [ComponentChild, ComponentChild])[];
}): ComponentChild {
  return (
    rows.length > 0 && (
      <Section title={title} aside={aside}>
        <ul class="rows">
          {rows.slice(0, MAX_ROWS).map(([name, figure], at) => (
            <li key={at}>
              <span>{name}</span>
              <span>{figure}</span>
            </li>
          ))}
          {rows.length > MAX_ROWS && <li class="muted">and {rows.length - MAX_ROWS} more</li>}
        </ul>
      </Section>
    )
  );
}
