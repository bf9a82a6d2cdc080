import { text } from 'node:stream/consumers';
import { serve } from './helpers.js';

/** The part of a webhook's URL that nobody may see. */
export const HOOK_SECRET = 'T0ken-0f-the-h00k';

/** A webhook on loopback. `answer` may give a status and headers, or a promise of them. */
export async function startWebhook(answer = (_attempt, _body) => [200]) {
  const [attempts, messages] = [[], []];
  const origin = await serve(async (request, response) => {
    const body = await text(request).then(JSON.parse, () => undefined);
    if (!body) return;
    attempts.push({ time: Date.now(), headers: request.headers });
    const [status, headers] = await answer(attempts.length, body);
    if (status === 200) messages.push(body);
    response.writeHead(status, headers).end(request.url);
  });
  const alerts = () =>
    messages
      .flatMap((message) => message.alerts)
      .map(({ kind, fault }) => `${kind} ${fault?.fingerprint ?? ''}`.trim());
  return { url: `${origin}/${HOOK_SECRET}`, attempts, messages, alerts };
}
