// Random programs, as plain data: requests of spans that overlap, fail and record in many ways.
import { SpanKind } from '@opentelemetry/api';
import fc from 'fast-check';

export const MAX_WAIT = 2000;
const { constantFrom: pick, boolean } = fc;
const oneIn = (count) => pick(...Array(count - 1).fill(false), true);
const millis = pick(0, 0, 0, 0, 3, 7, MAX_WAIT * 0.75, MAX_WAIT + 1);

/** A span, and the work in it. */
const nodeOf = (starters, levels) =>
  fc.record({
    /** Who starts the span and records what passes it. */
    by: pick(...starters),
    throws: pick(undefined, 'fresh', 'caused', 'cached', 'shared', 'string', 'expected', 'aborted'),
    kind: pick(SpanKind.INTERNAL, SpanKind.INTERNAL, SpanKind.CLIENT, SpanKind.CONSUMER),
    /** How it runs its children. With `all` and `detached`, some may outlive it. */
    runs: pick('in turn', 'in turn', 'all', 'allSettled', 'detached'),
    /** What it does with a child's error. */
    onError: pick('rethrows', 'rethrows', 'retries', 'wraps', 'unwraps', 'throws its message'),
    /** How long it takes before it throws, and from its record to its end. */
    works: millis,
    lingers: millis,
    endsBeforeRecord: oneIn(10),
    neverEnds: oneIn(5),
    isRecordOnly: oneIn(10),
    /** Whether it is given its parent's ids alone, as after a queue in the same process. */
    knowsOnlyIds: oneIn(10),
    /** Whether it is a layer of a web framework, which is handed the errors of the layers beside it. */
    isLayer: oneIn(6),
    /** Whether the provider is flushed as it throws, as Lambda's instrumentation does. */
    flushes: oneIn(20),
    children:
      levels > 1 ? fc.array(nodeOf(starters, levels - 1), { maxLength: 3 }) : fc.constant([]),
  });

const unless = (key, odd, plain) => (node) =>
  node[key] === odd ? { ...node, [key]: plain } : node;
const FLAGS = [
  'isRecordOnly',
  'neverEnds',
  'endsBeforeRecord',
  'isLayer',
  'flushes',
  'knowsOnlyIds',
];
/** Some promises hold only where no span has a certain trait, so each program leaves a few out. */
const OMISSIONS = {
  ...Object.fromEntries(FLAGS.map((flag) => [flag, [unless(flag, true, false)]])),
  aggregates: [unless('runs', 'allSettled', 'all')],
  strings: [
    unless('by', 'as a string', 'instrumentation'),
    unless('throws', 'string', 'fresh'),
    unless('onError', 'throws its message', 'rethrows'),
  ],
};

/** A node and all beneath it, without the traits of these names. */
export function without(traits, node) {
  const plainer = traits
    .flatMap((trait) => OMISSIONS[trait])
    .reduce((next, omit) => omit(next), node);
  return { ...plainer, children: node.children.map((child) => without(traits, child)) };
}

const requestsBy = (...starters) =>
  fc
    .tuple(
      fc.array(nodeOf(starters, 4), { minLength: 1, maxLength: 2 }),
      fc.subarray(Object.keys(OMISSIONS)),
    )
    .map(([nodes, traits]) => nodes.map((node) => without(traits, node)));

const OURS = ['withSpan', 'record', 'recordAndWrap', 'record, handled'];
export const requests = requestsBy(
  'instrumentation',
  'instrumentation',
  'as a string',
  'green',
  'nobody',
  ...OURS,
);
/** Requests with our calls alone, also those that have no like on the stock SDK. */
export const ourRequests = requestsBy(...OURS, 'Collector', 'batch', 'batch, failures');

export const program = fc.record({
  requests,
  overlap: boolean(),
  spanLimits: pick(
    {},
    {},
    {},
    { attributeCountLimit: 4, eventCountLimit: 2, attributeValueLengthLimit: 60 },
  ),
  options: pick({}, {}, { maxHeldSpans: 3 }, { eventOn: 'entry' }, { keepFailedTraces: true }),
});

/** The same, where the spans at some depths log what passes them. */
export const loggingProgram = fc
  .tuple(program, fc.subarray([0, 1, 2, 3], { minLength: 1 }))
  .map(([plan, depths]) => {
    const logging = (node, depth) => ({
      ...node,
      logs: depths.includes(depth),
      children: node.children.map((child) => logging(child, depth + 1)),
    });
    return { ...plan, requests: plan.requests.map((node) => logging(node, 0)) };
  });

export const allOf = (nodes) => nodes.flatMap((each) => [each, ...allOf(each.children)]);
