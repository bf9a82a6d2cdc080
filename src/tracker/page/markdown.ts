// A fault for a ticket or a chat. All text from traces stands as code, where it can neither link nor format.

import { traitText } from '../analysis/findings.js';
import { counted } from '../counted.js';
import { percentText } from '../percent.js';
import type { FaultData } from './data.js';
import { releaseTexts } from './words.js';

/** @param url - That of the fault's page, if others can open it. */
export function markdownOf(
  { fault, depth, place, baggage }: FaultData,
  url: string | undefined,
): string {
  const { type, message, count, users, share, fatal, operations, hint, status } = fault;
  const pairs = (all: readonly (readonly [string, unknown])[]): string =>
    all.map(([key, value]) => code(`${key}=${value}`)).join(', ');
  const struck = [
    counted(count, 'failure'),
    share !== null && `${percentText(share)} of its operations' requests`,
    users !== null && counted(users, 'user'),
    fatal > 0 && `the process died of it ${counted(fatal, 'time')}`,
  ];
  const facts = {
    Status: status,
    Struck: struck.filter(Boolean).join(', '),
    Seen: `${fault.firstSeen} to ${fault.lastSeen}`,
    Releases: releaseTexts(fault).map(code).join(', '),
    At: place && code(place),
    Operations: operations
      .slice(0, 5)
      .map(({ service, name }) => code(`${service} ${name}`))
      .join(', '),
    'In common': depth.common
      .map(
        (finding) =>
          `${code(traitText(finding))} in ${percentText(finding.failed)} of failures and ${percentText(finding.healthy)} of the rest`,
      )
      .join('; '),
    Hint: hint && code(hint),
    Properties: pairs(Object.entries(depth.properties)),
    Baggage: pairs(baggage),
    Trace: fault.traceId && code(fault.traceId),
    Fingerprint: code(fault.fingerprint),
    Page: url && `<${url}>`,
  };
  const rows = Object.entries(facts).flatMap(([label, text]) =>
    text ? `- **${label}:** ${text}` : [],
  );
  const blocks = [depth.source, depth.stack].flatMap((text) => (text ? block(text) : []));
  return `${[`### ${code(`${type}: ${message}`)}`, rows.join('\n'), ...blocks].join('\n\n')}\n`;
}

function code(text: string): string {
  const [line, fence] = [text.replace(/\s+/g, ' ').trim(), fenceFor(text, 1)];
  return fence.length > 1 ? `${fence} ${line} ${fence}` : `\`${line || ' '}\``;
}

function block(text: string): string {
  const fence = fenceFor(text, 3);
  return `${fence}text\n${text.trimEnd()}\n${fence}`;
}

function fenceFor(text: string, least: number): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length), 0);
  return '`'.repeat(Math.max(least, longest + 1));
}
