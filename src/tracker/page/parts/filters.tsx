import type { ComponentChild } from 'preact';
import { useRef } from 'preact/hooks';
import type { Scope, Source } from '../data.js';
import { report } from '../report.js';
import { navigate, type Route, withParameter } from '../route.js';

const TIMES = ['15m', '1h', '6h', '24h', '7d'];
const ORDER = new Intl.Collator('en', { numeric: true });

/** The filters that all views share. Those of the command's flags cannot be changed. */
export function Filters({
  route,
  source,
  scope,
}: {
  route: Route;
  source: Source | undefined;
  scope: Scope | undefined;
}): ComponentChild {
  // A filter hides the other choices from the next answer, so they are remembered.
  const seen = useRef({ services: new Set<string>(), versions: new Set<string>() }).current;
  for (const kind of ['services', 'versions'] as const)
    for (const name of scope?.[kind] ?? []) seen[kind].add(name);
  const fixed = [
    ...(source?.filters ?? []),
    ...(report && source?.since ? [`last ${source.since}`] : []),
  ];
  const chips = fixed.map((text) => (
    <span key={text} class="chip">
      {text}
    </span>
  ));
  if (report) return chips.length > 0 && <div class="filters">{chips}</div>;

  const where = route.query.getAll('where');
  const setWhere = (pairs: readonly string[]): void =>
    navigate(withParameter(route, 'where', pairs));
  const addWhere = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    setWhere([...where, `${new FormData(form).get('where')}`.trim()]);
    form.reset();
  };
  return (
    <search class="filters" aria-label="Filters">
      <Choice
        route={route}
        name="service"
        label="Service"
        none="All services"
        values={[...seen.services].sort(ORDER.compare)}
      />
      <Choice
        route={route}
        name="version"
        label="Version"
        none="All versions"
        values={[...seen.versions].sort(ORDER.compare).reverse()}
      />
      <Choice
        route={route}
        name="since"
        label="Time"
        none={source?.since ? `Last ${source.since}` : 'All time'}
        values={TIMES.filter((time) => time !== source?.since)}
        prefix="Last "
      />
      <form onSubmit={addWhere}>
        <input
          name="where"
          aria-label="Attribute, as key=value"
          placeholder="Attribute, as tenant=acme"
          pattern="[^=]+=.*"
          title="key=value"
          required
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
        />
      </form>
      {chips}
      {where.map((pair) => (
        <button
          key={pair}
          type="button"
          class="chip"
          aria-label={`Remove the filter ${pair}`}
          onClick={() => setWhere(where.filter((other) => other !== pair))}
        >
          {pair} <span aria-hidden="true">×</span>
        </button>
      ))}
    </search>
  );
}

interface ChoiceProps {
  readonly route: Route;
  readonly name: string;
  readonly label: string;
  /** What it is called to have chosen none. */
  readonly none: string;
  readonly values: readonly string[];
  readonly prefix?: string;
}

function Choice({ route, name, label, none, values, prefix = '' }: ChoiceProps): ComponentChild {
  const chosen = route.query.get(name) ?? '';
  return (
    <select
      aria-label={label}
      class={chosen ? 'chosen' : undefined}
      value={chosen}
      onChange={({ currentTarget }) => navigate(withParameter(route, name, [currentTarget.value]))}
    >
      <option value="">{none}</option>
      {[...new Set([...values, chosen])].filter(Boolean).map((value) => (
        <option key={value} value={value}>
          {prefix + value}
        </option>
      ))}
    </select>
  );
}
