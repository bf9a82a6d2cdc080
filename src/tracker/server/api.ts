// The answers under /api: those of `--json`, and those that the page shows.

import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { quietly, read } from '../../base/values.js';
import { cleanMessage } from '../../redact/text.js';
import { messageOf } from '../../tree/message.js';
import type { Alerter } from '../alerts/alerter.js';
import { isInDoubt } from '../analysis/counts.js';
import { type NewStatus, RefusedEdit } from '../analysis/edit-known-faults.js';
import { listExpected } from '../analysis/expected.js';
import { judge } from '../analysis/verdict.js';
import { type Counted, faultIn, UnknownFault } from '../answers.js';
import { countOf, UsageError } from '../flag-values.js';
import { bodyOf, mediaTypeOf } from '../http/body.js';
import { Refusal } from '../http/refusal.js';
import { depthAsJson, listAsJson, verdictAsJson } from '../json.js';
import type { FaultData, Reply, Source } from '../page/data.js';
import { faultDataOf } from '../page-data/fault.js';
import { listDataOf } from '../page-data/list.js';
import { releasesDataOf } from '../page-data/releases.js';
import { editKnownFaults } from '../stores/known-faults-file.js';
import { filterOf } from './filters.js';
import type { PolledStore } from './polled-store.js';
import type { ServerSettings } from './settings.js';

/** What a route answers. */
export interface JsonAnswer<Body = unknown> {
  readonly body: Body;
  /** Whether failures may be missing from it. */
  readonly isIncomplete?: boolean;
}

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
    readonly alerter: Alerter | undefined,
  ) {}

  faults(query: URLSearchParams): Promise<JsonAnswer> {
    return this.#answer(query, undefined, ({ faults, counts }) =>
      query.has('expected') ? listExpected(counts) : listAsJson(faults, this.settings.source.links),
    );
  }

  fault(query: URLSearchParams, start: string): Promise<JsonAnswer> {
    return this.#answer(query, start, async (counted) => {
      const { fault, depth } = await faultIn(counted, start, this.#sinceOf(query));
      return depthAsJson(fault, depth, this.settings.source.links);
    });
  }

  verify(query: URLSearchParams, version: string): Promise<JsonAnswer> {
    const release = {
      version,
      services: filterOf(query, this.settings.filter).services,
      minRequests: this.#minRequestsOf(query),
    };
    return this.#answer(query, undefined, ({ counts, known }) =>
      verdictAsJson(judge(counts, release, known)),
    );
  }

  listPage(query: URLSearchParams): Promise<JsonAnswer<Reply<unknown>>> {
    return this.#reply(query, undefined, listDataOf);
  }

  faultPage(query: URLSearchParams, start: string): Promise<JsonAnswer<Reply<unknown>>> {
    return this.#reply(query, start, async (counted): Promise<FaultData> => {
      const answer = await faultIn(counted, start, this.#sinceOf(query));
      return {
        ...faultDataOf(counted, answer),
        alerts: this.alerter?.historyOf(answer.fault.fingerprint),
      };
    });
  }

  releasesPage(query: URLSearchParams): Promise<JsonAnswer<Reply<unknown>>> {
    return this.#reply(query, undefined, (counted) =>
      releasesDataOf(counted, this.#minRequestsOf(query)),
    );
  }

  async setStatus(request: IncomingMessage, fingerprint: string): Promise<JsonAnswer> {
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
    return { body: { status: change.status } };
  }

  /** A program gets no stale answer, which it would take for all being well. */
  async #answer(
    query: URLSearchParams,
    fault: string | undefined,
    jsonOf: (counted: Counted) => unknown,
  ): Promise<JsonAnswer> {
    const filter = filterOf(query, this.settings.filter);
    await this.#catchUp();
    if (this.store.problem) throw new Refusal(503, this.store.problem);
    const counted = await this.store.count(filter, fault);
    return {
      body: await jsonOf(counted),
      isIncomplete: isInDoubt(counted.counts.coverage) || !!this.source().doubt,
    };
  }

  /** A person gets what was last read, and is told so. */
  async #reply(
    query: URLSearchParams,
    fault: string | undefined,
    dataOf: (counted: Counted) => unknown,
  ): Promise<JsonAnswer<Reply<unknown>>> {
    try {
      const filter = filterOf(query, this.settings.filter);
      await Promise.race([this.#catchUp(), sleep(PAGE_WAIT_MILLIS, undefined, { ref: false })]);
      const data =
        this.store.readAt === undefined
          ? undefined
          : await dataOf(await this.store.count(filter, fault));
      return { body: { source: this.source(), data } };
    } catch (thrown) {
      const error = cleanMessage(messageOf(thrown), 500);
      return { body: { source: this.source(), error, isUnknown: thrown instanceof UnknownFault } };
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
