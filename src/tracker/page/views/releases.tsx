import type { ComponentChild } from 'preact';
import { counted } from '../../counted.js';
import { percentText } from '../../percent.js';
import type { ReleaseRow, ReleasesData } from '../data.js';
import { Link } from '../parts/link.js';
import { Placeholder } from '../parts/placeholder.js';
import { Bar } from '../parts/section.js';
import { Time } from '../parts/time.js';
import { useTitle } from '../parts/title.js';
import { routeOfFault } from '../route.js';
import { numberText } from '../words.js';

const VERDICTS = {
  pass: ['passes', 'good'],
  fail: ['fails', 'solid'],
  unknown: ['cannot tell', ''],
};
const CHANGES = {
  fatal: ['crash', 'bad'],
  regressed: ['regressed', 'warn'],
  new: ['new', 'warn'],
  worse: ['worse', 'warn'],
  gone: ['gone', 'good'],
  unchanged: ['new, but rare', ''],
};

/** Each version's requests, failures and verdict. */
export function ReleasesView({ data: { services } }: { data: ReleasesData }): ComponentChild {
  useTitle('Releases');
  return (
    <>
      <div class="view-head">
        <h1>Releases</h1>
        <p class="totals">
          Each is judged against the one before it, as by <code>otel-errors verify</code>.
        </p>
      </div>
      {services.length === 0 && (
        <Placeholder title="No trace here has a version">
          Give your service one, as in <code>OTEL_RESOURCE_ATTRIBUTES=service.version=1.2.3</code>.
        </Placeholder>
      )}
      {services.map(({ service, releases, earlier }) => {
        const most = Math.max(...releases.map(shareOf));
        return (
          <section key={service} class="service">
            <h2>{service}</h2>
            <table class="card table releases">
              <thead>
                <tr>
                  <th scope="col" class="version">
                    Version
                  </th>
                  <th scope="col" class="figure">
                    Requests
                  </th>
                  <th scope="col" class="failed">
                    Failed
                  </th>
                  <th scope="col">Verdict</th>
                </tr>
              </thead>
              <tbody>
                {releases.map((release) => (
                  <Row key={release.version} release={release} most={most} />
                ))}
              </tbody>
            </table>
            {earlier > 0 && <p class="muted">And {counted(earlier, 'earlier version')}.</p>}
          </section>
        );
      })}
    </>
  );
}

/** @param most - The share that fills the bar. */
function Row({ release, most }: { release: ReleaseRow; most: number }): ComponentChild {
  const { version, first, requests, verdict, reason, faults } = release;
  return (
    <tr>
      <th scope="row">
        <strong>{version}</strong>
        <span class="muted small block">
          first seen <Time at={first} />
        </span>
      </th>
      <td class="figure" data-label="requests">
        {numberText(requests)}
      </td>
      <td class="failed" data-label="failed">
        {requests > 0 ? (
          <>
            <Bar share={shareOf(release) / (most || 1)} tone="bad" />
            {percentText(shareOf(release))}
          </>
        ) : (
          '–'
        )}
      </td>
      <td class="verdict">
        <p>
          <Badge kind={VERDICTS[verdict]} /> {reason}.
        </p>
        {faults.length > 0 && (
          <ul>
            {faults.map(({ fingerprint, title, change }) => (
              <li key={fingerprint}>
                <Badge kind={CHANGES[change]} />
                <Link to={routeOfFault(fingerprint)} class="clamped">
                  {title}
                </Link>
              </li>
            ))}
          </ul>
        )}
      </td>
    </tr>
  );
}

function Badge({ kind: [text, tone] }: { kind: readonly string[] }): ComponentChild {
  return <span class={`badge ${tone}`}>{text}</span>;
}

function shareOf({ failed, requests }: ReleaseRow): number {
  return requests > 0 ? Math.min(1, failed / requests) : 0;
}
