// The answers under /api: those of `--json`, and those that the page shows.

import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { quietly, read } from '../../base/values.js';
import { cleanMessage } from '../../redact/text.js';
import { messageOf } from '../../tree/message.js';
import { type NewStatus, RefusedEdit } from '../analysis/edit-known-faults.js';
import { listExpected } from '../analysis/expected.js';
import { judge } from '../analysis/verdict.js';
import { type Counted, faultIn, UnknownFault } from '../answers.js';
import { countOf, UsageError } from '../flag-values.js';
import { bodyOf, mediaTypeOf } from '../http/body.js';
import { Refusal } from '../http/refusal.js';
import { depthAsJson, listAsJson, verdictAsJson } from '../json.js';
import type { Reply, Source } from '../page/data.js';
import { faultDataOf } from '../page-data/fault.js';
import { listDataOf } from '../page-data/list.js';
import { releasesDataOf } from '../page-data/releases.js';
import { editKnownFaults } from '../stores/known-faults-file.js';
import { filterOf } from './filters.js';
import type { PolledStore } from './polled-store.js';
import type { ServerSettings } from './settings.js';

/** After so long, the page is told that the store is still being read. */
const PAGE_WAIT_MILLIS = 1000;
const MAX_EDIT_BYTES = 4096;

/** Answers the routes under /api. */
export class Api {
  /** @param source - Gives the state of the server. */
  constructor(
    readonly settings: ServerSettings,
    readonly store: PolledStore,
    readonly source: () => Source,
  ) {}

  async faults(query: URLSearchParams): Promise<unknown> {
    const { faults, counts } = await this.#countNow(query);
    return query.has('expected')
      ? listExpected(counts)
      : listAsJson(faults, this.settings.source.links);
  }

  async fault(query: URLSearchParams, start: string): Promise<unknown> {
    const { fault, depth } = await faultIn(
      await this.#countNow(query, start),
      start,
      this.#sinceOf(query),
    );
    return depthAsJson(fault, depth, this.settings.source.links);
  }

  async verify(query: URLSearchParams, version: string): Promise<unknown> {
    const { counts, known } = await this.#countNow(query);
    const { services } = filterOf(query, this.settings.filter);
    return verdictAsJson(
      judge(counts, { version, services, minRequests: this.#minRequestsOf(query) }, known),
    );
  }

  listPage(query: URLSearchParams): Promise<Reply<unknown>> {
    return this.#reply(query, undefined, listDataOf);
  }

  faultPage(query: URLSearchParams, start: string): Promise<Reply<unknown>> {
    return this.#reply(query, start, async (counted) =>
      faultDataOf(counted, await faultIn(counted, start, this.#sinceOf(query))),
    );
  }

  releasesPage(query: URLSearchParams): Promise<Reply<unknown>> {
    return this.#reply(query, undefined, (counted) =>
      releasesDataOf(counted, this.#minRequestsOf(query)),
    );
  }

  async setStatus(request: IncomingMessage, fingerprint: string): Promise<unknown> {
    // A form of another site cannot send this type.
    if (mediaTypeOf(request) !== 'application/json')
      throw new Refusal(415, 'the Content-Type must be application/json');
    const text = `${await bodyOf(request, MAX_EDIT_BYTES)}`;
    const change = newStatusOf(quietly(() => JSON.parse(text)));
    try {
      await editKnownFaults(this.settings.known, fingerprint, change);
    } catch (thrown) {
      throw new Refusal(
        thrown instanceof RefusedEdit ? 400 : 500,
        `cannot change ${this.settings.known}: ${messageOf(thrown)}`,
      );
    }
    return { status: change.status };
  }

  /** A program gets no stale answer, which it would take for all being well. */
  async #countNow(query: URLSearchParams, fault?: string): Promise<Counted> {
    const filter = filterOf(query, this.settings.filter);
    await this.#catchUp();
    if (this.store.problem) throw new Refusal(503, this.store.problem);
    return this.store.count(filter, fault);
  }

  /** A person gets what was last read, and is told so. */
  async #reply(
    query: URLSearchParams,
    fault: string | undefined,
    dataOf: (counted: Counted) => unknown,
  ): Promise<Reply<unknown>> {
    try {
      const filter = filterOf(query, this.settings.filter);
      await Promise.race([this.#catchUp(), sleep(PAGE_WAIT_MILLIS, undefined, { ref: false })]);
      const data =
        this.store.readAt === undefined
          ? undefined
          : await dataOf(await this.store.count(filter, fault));
      return { source: this.source(), data };
    } catch (thrown) {
      return {
        source: this.source(),
        error: cleanMessage(messageOf(thrown), 500),
        isUnknown: thrown instanceof UnknownFault,
      };
    }
  }

  /** What has been received is shown at once. Any other store is asked only at each interval. */
  async #catchUp(): Promise<void> {
    const { readAt, problem } = this.store;
    if (this.settings.receive !== undefined || (readAt === undefined && !problem))
      await this.store.poll();
  }

  #sinceOf(query: URLSearchParams): string | undefined {
    return query.get('since') ?? this.settings.source.since;
  }

  #minRequestsOf(query: URLSearchParams): number {
    return countOf('min-requests', query.get('min-requests') ?? `${this.settings.minRequests}`);
  }
}

function newStatusOf(body: unknown): NewStatus {
  const [status, version] = [read(body, 'status'), read(body, 'version')];
  if (status === 'open' || status === 'ignored') return { status };
  if (status === 'resolved' && version === undefined) return { status, time: Date.now() };
  if (status === 'resolved' && typeof version === 'string') return { status, version };
  throw new UsageError(
    'the body must be JSON with the "status" open, ignored or resolved, and may have a "version"',
  );
}
