// Where alerts go. A target's URL is a secret, so nothing here puts it into a text.

import { createHash } from 'node:crypto';
import { isIP } from 'node:net';
import { rawCodeOf, read } from '../../base/values.js';
import { faultAsJson } from '../json.js';
import { loginHeadersOf } from '../stores/login.js';
import { asPlainText } from './inert-text.js';
import { textOf, urlOf } from './message.js';
import { type Alert, byUrgency } from './state.js';
import { wordingOf } from './wording.js';

/** A webhook or an Alertmanager. */
export interface Target {
  readonly kind: 'webhook' | 'Alertmanager';
  readonly url: URL;
  /** Stands for it in the state. */
  readonly id: string;
  /** Stands for it in a text. */
  readonly name: string;
}

/** The alerts of one POST. */
export interface Batch {
  readonly alerts: readonly Alert[];
  /** How many more there were, for which the queue had no room. */
  readonly uncarried: number;
  /** Whether the target has refused a body, which may have been too large for it. */
  readonly isBrief: boolean;
  /** The address of the page, with a slash at its end, and that of Jaeger's UI. */
  readonly page: string;
  readonly links: string | undefined;
}

/** A POST that was not taken. */
export interface FailedPost {
  readonly problem: string;
  readonly status?: number;
  readonly retryAfterMillis?: number;
}

const TIMEOUT_SECONDS = 10;
const BRIEF_ALERTS = 10;
const HOUR = 3_600_000;

/** Some targets of one kind. */
export function targetsOf(kind: Target['kind'], urls: readonly URL[]): Target[] {
  const unique = [...new Map(urls.map((url) => [url.href, url])).values()];
  return unique.map((url, at) => {
    // A part of the host may be the secret too.
    const domain = isIP(url.hostname) ? url.hostname : url.hostname.split('.').slice(-2).join('.');
    const id = createHash('sha256').update(`${kind} ${url}`).digest('hex').slice(0, 16);
    return { kind, url, id, name: `${kind}${unique.length > 1 ? ` ${at + 1}` : ''} at ${domain}` };
  });
}

/** Sends some alerts once. It never rejects. */
export async function post({ kind, url }: Target, batch: Batch): Promise<FailedPost | undefined> {
  const address = Object.assign(new URL(url), { username: '', password: '' });
  if (kind === 'Alertmanager')
    address.pathname = `${url.pathname.replace(/\/api\/v2\/alerts$|\/$/, '')}/api/v2/alerts`;
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  try {
    const response = await fetch(address, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...loginHeadersOf(url) },
      body: JSON.stringify(
        kind === 'webhook'
          ? bodyForWebhook(batch)
          : batch.alerts.map((alert) => forAlertmanager(alert, batch.page)),
      ),
      // A POST that is redirected becomes a GET, which a page of login would answer with 200.
      redirect: 'manual',
      signal,
    });
    // The body of a refusal may quote the URL.
    await response.body?.cancel();
    const { ok, status, headers } = response;
    return ok
      ? undefined
      : {
          problem: `it answered ${status}`,
          status,
          retryAfterMillis: millisUntil(headers.get('retry-after')),
        };
  } catch (thrown) {
    const code = rawCodeOf(read(thrown, 'cause'));
    return {
      problem: signal.aborted
        ? `it did not answer in ${TIMEOUT_SECONDS} seconds`
        : `it cannot be reached${code ? ` (${code})` : ''}`,
    };
  }
}

function bodyForWebhook({ alerts, uncarried, isBrief, page, links }: Batch): object {
  return {
    text: textOf(alerts, page, uncarried),
    alerts: byUrgency(alerts)
      .slice(0, isBrief ? BRIEF_ALERTS : undefined)
      .map((alert) => ({
        kind: alert.kind,
        fault: alert.fault && faultAsJson(alert.fault, links),
        url: urlOf(alert, page),
        ...(alert.outage && { isOver: alert.outage.isOver }),
      })),
  };
}

/**
 * Alertmanager knows states, and tells two apart by their labels. So each alert has its time among those, and ends by
 * itself. One that is sent again is the same alert.
 */
function forAlertmanager(alert: Alert, page: string): object {
  const { kind, fault, outage, time } = alert;
  const { label, title, lines } = wordingOf(alert, asPlainText);
  const startsAt = new Date(outage?.since ?? time).toISOString();
  const lasts = outage ? (outage.isOver ? 0 : 7 * 24 * HOUR) : HOUR;
  const asLabel = (text: string): string => text.replace(/[^\p{L}\p{N}_./ -]/gu, '_').slice(0, 128);
  return {
    labels: {
      alertname: `otel_errors_${kind}`,
      kind,
      severity: kind === 'crash' || kind === 'unreachable' ? 'critical' : 'warning',
      ...(fault && {
        service: asLabel(fault.services[0] ?? ''),
        fingerprint: asLabel(fault.fingerprint),
      }),
      since: startsAt,
    },
    annotations: { summary: `${label}: ${title}`, description: lines.join('\n') },
    generatorURL: urlOf(alert, page),
    startsAt,
    endsAt: new Date(Date.now() + lasts).toISOString(),
  };
}

function millisUntil(retryAfter: string | null): number {
  const millis = /^[\d.]+$/.test(retryAfter ?? '')
    ? 1000 * Number(retryAfter)
    : Date.parse(retryAfter ?? '') - Date.now();
  return millis > 0 ? Math.min(millis, HOUR) : 0;
}
