// Gives the alerts that are due their faults, and the most urgent ones what a person needs to act.

import { cleanName, cleanValue } from '../../redact/text.js';
import type { Fault } from '../analysis/faults.js';
import { traitText } from '../analysis/findings.js';
import { type Counted, faultIn } from '../answers.js';
import { placeOf } from '../stores/tally/places.js';
import { FAULTS_NAMED } from './message.js';
import type { Due } from './rules.js';
import { type Alert, type AlertFacts, byUrgency } from './state.js';

/** Where the facts come from. */
export interface FactSource {
  /** The faults of the traces that have just come. */
  readonly fresh: readonly Fault[];
  /** Counts the server's whole window. */
  count(fault?: string): Promise<Counted>;
}

const MAX_TRAITS = 2;
const LEAST_SHARE_OF_RELATED = 0.5;

/** It never rejects: an alert with few facts is better than none. */
export async function alertsOf(
  due: readonly Due[],
  { fresh, count }: FactSource,
  time: number,
): Promise<Alert[]> {
  if (due.length === 0) return [];
  const all = await count().then(
    ({ faults }) => faults,
    () => [],
  );
  const faults = new Map([...fresh, ...all].map((fault) => [fault.fingerprint, fault]));
  const alerts = byUrgency(
    due.flatMap(({ fingerprint, scene, ...rest }): Alert[] => {
      const fault = faults.get(fingerprint);
      return fault
        ? [
            {
              ...rest,
              time,
              fault,
              scene: scene && {
                ...scene,
                service: cleanName(scene.service),
                name: cleanName(scene.name),
                version: scene.version && cleanName(scene.version),
              },
            },
          ]
        : [];
    }),
  );
  const facts = new Map<string, AlertFacts>();
  for (const { fault } of alerts) {
    const fingerprint = fault?.fingerprint ?? '';
    if (facts.size === FAULTS_NAMED) break;
    if (
      facts.has(fingerprint) ||
      [...facts.values()].some(({ related }) => related?.includes(fingerprint))
    )
      continue;
    facts.set(fingerprint, await factsOf(fingerprint, count).catch(() => ({})));
  }
  return alerts.map((alert) => ({ ...alert, ...facts.get(alert.fault?.fingerprint ?? '') }));
}

async function factsOf(fingerprint: string, count: FactSource['count']): Promise<AlertFacts> {
  const { depth, details } = await faultIn(await count(fingerprint), fingerprint, undefined);
  const traits = [
    // The release has a place of its own in the message.
    ...depth.common
      .filter(({ key }) => key !== 'service.version')
      .map((finding) => ({
        text: traitText(finding),
        failed: finding.failed,
        healthy: finding.healthy,
      })),
    ...depth.uncompared.map((finding) => ({ text: traitText(finding), failed: finding.failed })),
  ].slice(0, MAX_TRAITS);
  const [{ tenant }, place] = [depth, placeOf(details.latest)];
  const isNamed = !tenant || traits.some(({ text }) => text.endsWith(tenant));
  return {
    place: place && cleanValue(place),
    sourceLine: /^> {1,9}\d{1,9} \|(.*)/m.exec(depth.source ?? '')?.[1],
    traits: isNamed ? traits : [...traits, { text: tenant }],
    related: [...details.related]
      .filter(([, share]) => share >= LEAST_SHARE_OF_RELATED)
      .map(([other]) => other),
  };
}
