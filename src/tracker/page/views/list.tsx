import type { ComponentChild } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../counted.js';
import { percentText } from '../../percent.js';
import type { FaultRow, ListData, Source } from '../data.js';
import { Placeholder } from '../parts/placeholder.js';
import { useTitle } from '../parts/title.js';
import { filtersOf, navigate, type Route, withParameter } from '../route.js';
import { numberText } from '../words.js';
import { FaultTable } from './fault-table.js';

interface Props {
  readonly data: ListData;
  readonly source: Source;
  readonly route: Route;
  /** Whether the server has stopped answering. */
  readonly isCutOff: boolean;
}

const TABS: readonly (readonly [
  value: string,
  label: string,
  statuses: readonly FaultRow['status'][],
])[] = [
  ['', 'Unresolved', ['open', 'regressed']],
  ['resolved', 'Resolved', ['resolved']],
  ['ignored', 'Ignored', ['ignored']],
];
const ROWS_AT_ONCE = 50;

/** The faults, the most urgent first. */
export function ListView(props: Props): ComponentChild {
  const {
    data: { faults, requests, failed, expected, scope },
    route,
  } = props;
  const [limit, setLimit] = useState(ROWS_AT_ONCE);
  const search = route.query.get('q') ?? '';
  const words = search.toLowerCase().split(' ').filter(Boolean);
  const found = faults.filter((fault) =>
    words.every((word) => searchedTextOf(fault).includes(word)),
  );
  const tabs = TABS.map(([value, label, statuses]) => ({
    value,
    label,
    rows: found.filter(({ status }) => statuses.includes(status)),
  }));
  const tab =
    tabs.find(({ value }) => value === route.query.get('status')) ?? (tabs[0] as (typeof tabs)[0]);
  const listed = faults.filter(({ status }) => status !== 'ignored');
  const ignored = faults.reduce(
    (sum, { status, count }) => sum + (status === 'ignored' ? count : 0),
    0,
  );
  useTitle('Faults');
  return (
    <>
      <div class="view-head">
        <h1>Faults</h1>
        {(requests > 0 || listed.length > 0) && (
          <p class="totals">
            <strong>
              {counted(
                listed.reduce((sum, { count }) => sum + count, 0),
                'failure',
              )}
            </strong>{' '}
            of {counted(listed.length, 'fault')}
            {requests > 0 && (
              <>
                {' '}
                · <strong>{percentText(Math.min(1, failed / requests))}</strong> of{' '}
                {counted(requests, scope.isWhole ? 'request' : 'sampled request')} failed
              </>
            )}
            {ignored > 0 && `, apart from ${counted(ignored, 'ignored failure')}`}
          </p>
        )}
      </div>
      {faults.length > 0 && (
        <div class="list-tools">
          <fieldset class="tabs" aria-label="Status">
            {tabs.map(({ value, label, rows }) => (
              <button
                key={value}
                type="button"
                aria-pressed={value === tab.value}
                onClick={() => navigate(withParameter(route, 'status', [value]))}
              >
                {label} <span class="muted">{numberText(rows.length)}</span>
              </button>
            ))}
          </fieldset>
          <input
            type="search"
            aria-label="Search"
            placeholder="Search messages, files and operations"
            value={search}
            onInput={({ currentTarget }) =>
              navigate(withParameter(route, 'q', [currentTarget.value]), !!search)
            }
          />
        </div>
      )}
      {tab.rows.length > 0 ? (
        <FaultTable faults={tab.rows.slice(0, limit)} />
      ) : (
        <NoFaults {...props} label={tab.label} isSearching={words.length > 0} />
      )}
      {tab.rows.length > limit && (
        <button
          type="button"
          class="button wide"
          onClick={() => setLimit(limit + 4 * ROWS_AT_ONCE)}
        >
          Show more of the other {numberText(tab.rows.length - limit)}
        </button>
      )}
      {expected.length > 0 && (
        <details class="card expected">
          <summary>
            Expected:{' '}
            {counted(
              expected.reduce((sum, { count }) => sum + count, 0),
              'error',
            )}{' '}
            of {counted(expected.length, 'reason')}
          </summary>
          <ul class="rows">
            {expected.slice(0, ROWS_AT_ONCE).map(({ reason, count, services }) => (
              <li key={reason}>
                <span>
                  {reason} <span class="muted">{services.join(', ')}</span>
                </span>
                <span>{numberText(count)}</span>
              </li>
            ))}
          </ul>
        </details>
      )}
    </>
  );
}

/** Only traces that were all read, and just now, can say that nothing fails. */
function NoFaults({
  data: { faults, scope },
  source,
  route,
  isCutOff,
  label,
  isSearching,
}: Props & { label: string; isSearching: boolean }): ComponentChild {
  if (isSearching)
    return <Placeholder title={`No ${label.toLowerCase()} fault matches the search`} />;
  if (faults.length > 0) return <Placeholder title={`No ${label.toLowerCase()} faults`} />;
  if (isCutOff || source.storeProblem || source.problems?.length || source.doubt || scope.isInDoubt)
    return (
      <Placeholder tone="bad" title="Failures may be missing">
        What could be read has none, but not all could be read.
      </Placeholder>
    );
  if (scope.services.length > 0)
    return (
      <Placeholder tone="good" title="No failures">
        None of the requests that were read has failed.
      </Placeholder>
    );
  if (`${filtersOf(route)}`) return <Placeholder title="No request matches these filters" />;
  return (
    <Placeholder title={source.since ? `No traces in the last ${source.since}` : 'No traces yet'}>
      {source.receiverUrl ? (
        <>
          Start your service with <code>OTEL_EXPORTER_OTLP_ENDPOINT={source.receiverUrl}</code>, and
          send it a request. <code>otel-errors dev</code> sets that for you, and needs{' '}
          <code>--instrument</code> if your program has no SDK.
        </>
      ) : (
        `Nothing was found in ${source.name}, so nothing is known of your services.`
      )}
    </Placeholder>
  );
}

function searchedTextOf({
  type,
  message,
  fingerprint,
  places,
  operations,
  services,
  hint,
}: FaultRow): string {
  return [
    `${type}: ${message}`,
    fingerprint,
    hint,
    ...services,
    ...places.map(({ file, line }) => `${file}:${line}`),
    ...operations.map(({ name }) => name),
  ]
    .join(' ')
    .toLowerCase();
}
