import type { ComponentChild } from 'preact';
import type { Depth } from '../../analysis/depth.js';
import { type Finding, LEAST_FAILURES, traitText } from '../../analysis/findings.js';
import { counted } from '../../counted.js';
import { percentText } from '../../percent.js';
import { report } from '../report.js';
import { routeTo, withParameter } from '../route.js';
import { numberText } from '../words.js';
import { Link } from './link.js';
import { Bar, Section } from './section.js';

/** What sets the failed requests apart from the healthy ones. */
export function InCommon({
  depth: { common, uncompared, failedCount, healthyCount, isOfItems },
}: {
  depth: Depth;
}): ComponentChild {
  const unit = isOfItems ? 'item' : 'request';
  if (healthyCount === 0 || failedCount < LEAST_FAILURES)
    return (
      <Section title="In common">
        <p class="muted">
          {healthyCount === 0
            ? `There is no healthy ${unit} of the same operations to compare with.`
            : `${counted(failedCount, `failed ${unit}`)} can prove little. It takes ${LEAST_FAILURES} to compare.`}
        </p>
      </Section>
    );
  return (
    <Section title="In common">
      {common.length === 0 && <p>Nothing sets the failures apart by more than chance would.</p>}
      <ul class="findings">
        {[...common, ...uncompared].map((finding) => (
          <li key={traitText(finding)}>
            <Trait finding={finding} />
            <Share label="failed" share={finding.failed} tone="bad" />
            {common.includes(finding) ? (
              <Share label="healthy" share={finding.healthy} />
            ) : (
              <span class="muted">Healthy requests do not show their baggage.</span>
            )}
          </li>
        ))}
      </ul>
      <p class="muted small">
        Compared: {numberText(failedCount)} failed and {counted(healthyCount, `healthy ${unit}`)}.
      </p>
    </Section>
  );
}

function Trait({ finding }: { finding: Finding }): ComponentChild {
  const [text, list] = [traitText(finding), routeTo('')];
  if (report || finding.relation !== '=') return <code>{text}</code>;
  return (
    <Link
      to={withParameter(list, 'where', [...list.query.getAll('where'), text])}
      title="All faults of the requests that have this"
    >
      <code>{text}</code>
    </Link>
  );
}

function Share({
  label,
  share,
  ...bar
}: {
  label: string;
  share: number;
  tone?: 'bad';
}): ComponentChild {
  return (
    <span class="share">
      <span class="muted">{label}</span>
      <Bar share={share} {...bar} />
      <span>{percentText(share)}</span>
    </span>
  );
}
