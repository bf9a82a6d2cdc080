// Who may ask. A page in the user's browser can send requests to loopback, and can give its own name that address.

import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { quietly } from '../../base/values.js';
import { Refusal } from './refusal.js';

/** Where a server listens, and for whom. */
export interface Access {
  readonly host: string;
  /** How others reach the page. */
  readonly url: URL | undefined;
  readonly token: string | undefined;
}

/** Whether a name or an address can be reached only from this machine. */
export function isLoopback(host: string): boolean {
  return /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/.test(host);
}

/** @throws Refusal for a request that names another host. */
export function checkHost({ headers }: IncomingMessage, { host, url }: Access): void {
  const name = quietly(() => new URL(`http://${headers.host}`).hostname) ?? '';
  const isOwn =
    !isLoopback(host) &&
    (isIP(name.replace(/^\[|\]$/g, '')) !== 0 || name === hostname().toLowerCase());
  if (!isLoopback(name) && !isOwn && name !== host && name !== url?.hostname)
    throw new Refusal(
      403,
      'the Host header names another server; if that is its name, give it as --url',
    );
}

/** @throws Refusal for a request that another site has made a browser send. */
export function checkOrigin({ headers: { origin, host } }: IncomingMessage, { url }: Access): void {
  if (
    origin !== undefined &&
    origin !== url?.origin &&
    quietly(() => new URL(origin).host) !== host
  )
    throw new Refusal(
      403,
      'the request comes from another origin; if that is the address of the page, give it as --url',
    );
}

/** @throws Refusal unless the token is given as a bearer's, or as the password of any user. */
export function checkToken({ headers }: IncomingMessage, { token }: Access): void {
  if (token === undefined) return;
  const [, scheme = '', value = ''] = /^(\w+) +(\S.*)$/.exec(headers.authorization ?? '') ?? [];
  const given = /^basic$/i.test(scheme)
    ? Buffer.from(value, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : value;
  const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();
  if (!timingSafeEqual(digestOf(given), digestOf(token)))
    throw new Refusal(
      401,
      'give OTEL_ERRORS_TOKEN as the password, or as "Authorization: Bearer TOKEN"',
      {
        'www-authenticate': 'Basic realm="otel-errors", charset="UTF-8"',
      },
    );
}

/** The address of the page for links, with a slash at its end. */
export function pageUrlOf({ url }: Access, own: string): string {
  return `${(url?.href ?? own).replace(/\/$/, '')}/`;
}
