import type { ComponentChild } from 'preact';
import type { FaultRow } from '../data.js';
import { releaseTexts } from '../words.js';

const TONES = { regressed: 'warn', resolved: 'good', ignored: '' };

/** What has become of a fault, and in which releases. */
export function Badges({ fault }: { fault: FaultRow }): ComponentChild {
  const { status, fatal, requests, recovered, through } = fault;
  return (
    <span class="badges">
      {fatal > 0 && <span class="badge solid">crash</span>}
      {status !== 'open' && <span class={`badge ${TONES[status]}`}>{status}</span>}
      {releaseTexts(fault).map((text) => (
        <span key={text} class={`badge ${text.startsWith('gone') ? '' : 'warn'}`}>
          {text}
        </span>
      ))}
      {requests > 0 && requests === recovered && <span class="badge">all recovered</span>}
      {through !== null && <span class="badge">through {through}</span>}
    </span>
  );
}
