import querystring from 'node:querystring';

/** The header for the user and the password of a URL, if it has them. */
export function loginHeadersOf({ username, password }: URL): Record<string, string> {
  // A password may hold a `%` that begins no escape.
  const login = Buffer.from(querystring.unescape(`${username}:${password}`));
  return username || password ? { authorization: `Basic ${login.toString('base64')}` } : {};
}
