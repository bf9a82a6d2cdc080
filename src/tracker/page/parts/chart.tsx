import type { ComponentChild } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import type { Stretch } from '../../analysis/counts.js';
import { counted } from '../../counted.js';
import { percentText } from '../../percent.js';
import type { Timeline } from '../data.js';
import { momentText, numberText } from '../words.js';

const FONT = '11px system-ui, sans-serif';
const MIN_STEP_MILLIS = 1000;
const DARK = matchMedia('(prefers-color-scheme: dark)');
const WHOLE_NUMBERS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8].flatMap((power) => [
  power,
  2 * power,
  5 * power,
]);

/** A fault's share of the requests, above its failures among all requests, with the releases marked. */
export function Chart({
  timeline: given,
  window,
}: {
  timeline: Timeline;
  window: Stretch;
}): ComponentChild {
  const timeline = inWiderSteps(given, window);
  const { failures, requests, struck, releases } = timeline;
  const holder = useRef<HTMLDivElement>(null);
  const [pointedAt, setPointedAt] = useState<number | null>(null);
  const step = (window.to - window.from) / failures.length;
  const shares = struck?.some(Boolean)
    ? struck.map((count, at) => (requests?.[at] ? Math.min(1, count / requests[at]) : null))
    : undefined;

  useEffect(() => {
    const element = holder.current as HTMLDivElement;
    let plots: uPlot[] = [];
    let width = 0;
    const draw = (): void => {
      for (const plot of plots) plot.destroy();
      width = element.clientWidth;
      plots = plotsOf({ timeline, window, shares, element, onPoint: setPointedAt });
    };
    const observer = new ResizeObserver(
      () => element.clientWidth !== width && requestAnimationFrame(draw),
    );
    draw();
    observer.observe(element);
    DARK.addEventListener('change', draw);
    return () => {
      observer.disconnect();
      DARK.removeEventListener('change', draw);
      for (const plot of plots) plot.destroy();
    };
  }, [JSON.stringify([timeline, window])]);

  const textAt = (at: number): string =>
    [
      momentText(window.from + at * step),
      counted(failures[at] ?? 0, 'failure'),
      shares && counted(requests?.[at] ?? 0, 'request'),
      typeof shares?.[at] === 'number' && percentText(shares[at]),
    ]
      .filter(Boolean)
      .join(' · ');
  const worst = failures.indexOf(Math.max(...failures));
  const released = releases
    .map(({ version, time }) => ` Release ${version} at ${momentText(time)}.`)
    .join('');
  return (
    <div class="chart">
      <div
        ref={holder}
        role="img"
        aria-label={`Failures over time. The most: ${textAt(worst)}.${released}`}
      />
      <p class="legend">
        {shares && <span class="key line">share of requests</span>}
        <span class="key failures">failures</span>
        {shares && <span class="key requests">all requests</span>}
        <span class="reading">
          {pointedAt === null ? `Most: ${textAt(worst)}` : textAt(pointedAt)}
        </span>
      </p>
    </div>
  );
}

/** Joins steps that are shorter than a request, which would part it from its failure. All stay equally long. */
function inWiderSteps(timeline: Timeline, { from, to }: Stretch): Timeline {
  const { failures, requests, struck } = timeline;
  const steps = failures.length;
  let joined = Math.min(steps, Math.ceil((MIN_STEP_MILLIS * steps) / (to - from)));
  while (steps % joined > 0) joined++;
  const join = (counts: readonly number[]): number[] =>
    Array.from({ length: steps / joined }, (_, at) =>
      counts.slice(at * joined, (at + 1) * joined).reduce((sum, count) => sum + count, 0),
    );
  return {
    ...timeline,
    failures: join(failures),
    requests: requests && join(requests),
    struck: struck && join(struck),
  };
}

interface Drawing {
  readonly timeline: Timeline;
  readonly window: Stretch;
  readonly shares: readonly (number | null)[] | undefined;
  readonly element: HTMLElement;
  onPoint(at: number | null): void;
}

function plotsOf({ timeline, window: { from, to }, shares, element, onPoint }: Drawing): uPlot[] {
  const { failures, requests = [], releases } = timeline;
  const colourOf = (name: string): string =>
    getComputedStyle(element).getPropertyValue(`--${name}`);
  const times = failures.map((_, at) => from + ((at + 0.5) * (to - from)) / failures.length);
  const axis = {
    stroke: colourOf('muted'),
    font: FONT,
    ticks: { show: false },
    grid: { stroke: colourOf('line'), width: 1 },
  };
  const bars = (colour: string): uPlot.Series => ({
    fill: colourOf(colour),
    width: 0,
    paths: uPlot.paths.bars?.({ size: [0.8] }) as uPlot.Series.PathBuilder,
    points: { show: false },
  });
  const plotOf = (
    series: uPlot.Series[],
    data: readonly (readonly (number | null)[])[],
    yAxis: uPlot.Axis,
    { isFirst, isLast }: Record<'isFirst' | 'isLast', boolean>,
  ): uPlot =>
    new uPlot(
      {
        width: element.clientWidth,
        height: isFirst ? 150 : 110,
        ms: 1,
        padding: [isFirst ? 24 : 16, 8, isLast ? 0 : 8, 0],
        legend: { show: false },
        cursor: { y: false, points: { show: false }, drag: { x: false }, sync: { key: 'fault' } },
        scales: { x: { range: [from, to] }, y: { range: (_, __, most) => [0, most || 1] } },
        axes: [
          {
            ...axis,
            show: isLast,
            grid: { show: false },
            size: 26,
            space: 80,
            values: (_, ticks) =>
              ticks
                .map((tick) => tickText(tick, to - from))
                .map((text, at, texts) => (text === texts[at - 1] ? '' : text)),
          },
          { ...axis, size: 52, space: 28, ...yAxis },
        ],
        series: [{}, ...series],
        hooks: {
          setCursor: [({ cursor }) => onPoint(cursor.idx ?? null)],
          draw: [
            (plot) =>
              markReleases(
                plot,
                releases,
                colourOf('muted'),
                isFirst ? colourOf('text') : undefined,
              ),
          ],
        },
      },
      [times, ...data.map((values) => [...values])],
      element,
    );
  const counts: uPlot.Axis = { incrs: WHOLE_NUMBERS, values: (_, ticks) => ticks.map(numberText) };
  if (!shares)
    return [plotOf([bars('bad-mark')], [failures], counts, { isFirst: true, isLast: true })];
  const line = {
    stroke: colourOf('bad-mark'),
    fill: colourOf('bad-wash'),
    width: 2,
    points: { show: false, filter: loneSteps(shares), size: 6, fill: colourOf('bad-mark') },
  };
  return [
    plotOf(
      [line],
      [shares],
      { values: (_, ticks) => ticks.map(percentText) },
      { isFirst: true, isLast: false },
    ),
    plotOf([bars('quiet-mark'), bars('bad-mark')], [requests, failures], counts, {
      isFirst: false,
      isLast: true,
    }),
  ];
}

/** A step with no neighbour has no line, and gets a point. */
function loneSteps(shares: readonly (number | null)[]): () => number[] {
  const isGap = (at: number): boolean => typeof shares[at] !== 'number';
  return () => shares.flatMap((_, at) => (!isGap(at) && isGap(at - 1) && isGap(at + 1) ? at : []));
}

function tickText(time: number, length: number): string {
  const parts =
    length > 3 * 86_400_000
      ? ({ month: 'short', day: 'numeric' } as const)
      : ({
          hour: '2-digit',
          minute: '2-digit',
          second: length < 600_000 ? '2-digit' : undefined,
          hourCycle: 'h23',
        } as const);
  return new Date(time).toLocaleString(undefined, parts);
}

/** @param textColour - If given, the versions are named, as far as there is room. */
function markReleases(
  plot: uPlot,
  releases: Timeline['releases'],
  colour: string,
  textColour: string | undefined,
): void {
  const [{ ctx, bbox }, scale] = [plot, devicePixelRatio];
  ctx.save();
  Object.assign(ctx, {
    strokeStyle: colour,
    fillStyle: textColour,
    lineWidth: scale,
    font: `600 ${11 * scale}px system-ui, sans-serif`,
    textAlign: 'left',
    textBaseline: 'bottom',
  });
  ctx.setLineDash([3 * scale, 3 * scale]);
  let free = bbox.left + bbox.width + 14 * scale;
  for (const { version, time } of releases.toReversed()) {
    const x = Math.round(plot.valToPos(time, 'x', true));
    ctx.stroke(
      new Path2D(`M${x} ${bbox.top - (textColour ? 4 * scale : 0)}V${bbox.top + bbox.height}`),
    );
    const name = version.slice(0, 14);
    const { width } = ctx.measureText(name);
    const left = Math.min(x - width / 2, free - width - 6 * scale);
    if (!textColour || left + width < x - 4 * scale) continue;
    ctx.fillText(name, left, bbox.top - 6 * scale);
    free = left;
  }
  ctx.restore();
}
