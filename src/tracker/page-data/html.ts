import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Report } from '../page/data.js';

/** The page as one document. */
export interface Document {
  readonly html: string;
  /** Its content security policy, which lets only its own script and style run. */
  readonly policy: string;
}

const ICON = `<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'><rect width='16' height='16' rx='4' fill='%23c9372c'/><path d='M5 5l6 6m0-6l-6 6' stroke='white' stroke-width='2'/></svg>`;

/** The page. With a report it holds its data, and may ask nobody for more. */
export function documentOf(report?: Report): Document {
  const [script, style] = ['js', 'css'].map((type) =>
    readFileSync(new URL(`../page/bundle.${type}`, import.meta.url), 'utf8'),
  ) as [string, string];
  const hashOf = (text: string): string =>
    `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    'img-src data:',
    `connect-src '${report ? 'none' : 'self'}'`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  // With no `<` in it, no text can end the element.
  const data = report && JSON.stringify(report).replaceAll('<', '\\u003c');
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<title>otel-errors</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
${data ? `<script type="application/json" id="report">${data}</script>` : ''}
<script type="module">${script}</script>
</body>
</html>
`;
  return { html, policy };
}
