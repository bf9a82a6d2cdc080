import { writeFileSync } from 'node:fs';
import { messageOf } from '../../tree/message.js';
import { type Counted, faultIn } from '../answers.js';
import type { FaultData, Source } from '../page/data.js';
import { faultDataOf } from './fault.js';
import { documentOf } from './html.js';
import { listDataOf } from './list.js';
import { releasesDataOf } from './releases.js';

/** What a report is to be. */
export interface ReportSettings {
  readonly path: string;
  readonly source: Source;
  readonly minRequests: number;
  /** The view that it opens with: the releases, or a fault by the start of its fingerprint, or else the list. */
  readonly opensWith: { readonly releases: boolean; readonly fault: string | undefined };
  /** Counts again, for the details of one fault. */
  countFor(fingerprint: string): Promise<Counted>;
}

/** Each takes a reading of the store, and some tens of kilobytes. */
const FAULTS_IN_DEPTH = 30;

/** Writes the page as one file, with its data. */
export async function writeReport(counted: Counted, settings: ReportSettings): Promise<void> {
  const { path, source, minRequests, opensWith } = settings;
  const list = listDataOf(counted);
  const asked = list.faults.find(
    ({ fingerprint }) => opensWith.fault && fingerprint.startsWith(opensWith.fault),
  );
  const faults: FaultData[] = [];
  for (const { fingerprint } of new Set([
    ...(asked ? [asked] : []),
    ...list.faults.slice(0, FAULTS_IN_DEPTH),
  ])) {
    const own = await settings.countFor(fingerprint);
    // A window that ends now may have moved past it.
    if (own.faults.some((fault) => fault.fingerprint === fingerprint))
      faults.push(faultDataOf(own, await faultIn(own, fingerprint, source.since)));
  }
  const start = asked
    ? `faults/${encodeURIComponent(asked.fingerprint)}`
    : opensWith.releases
      ? 'releases'
      : '';
  const { html } = documentOf({
    source,
    list,
    releases: releasesDataOf(counted, minRequests),
    faults,
    start,
  });
  try {
    writeFileSync(path, html);
  } catch (thrown) {
    throw new Error(`cannot write the report: ${messageOf(thrown)}`);
  }
}
