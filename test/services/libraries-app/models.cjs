// Each of these asks a model on loopback, whose `answer` is a status or a text.
const { once } = require('node:events');
const { createServer } = require('node:http');

exports.questions = async () => {
  const server = createServer((request, response) => {
    const answer = decodeURIComponent(request.url.split('/')[1]);
    const headers = { 'content-type': 'application/json', 'retry-after-ms': '1' };
    const message = { role: 'assistant', content: answer };
    if (answer === 'never') return;
    if (Number(answer))
      response.writeHead(Number(answer), headers).end('{"error":{"message":"refused"}}');
    else response.writeHead(200, headers).end(JSON.stringify({ choices: [{ index: 0, message }] }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const at = (answer) => ({
    baseURL: `http://127.0.0.1:${server.address().port}/${encodeURIComponent(answer)}`,
    apiKey: 'dummy',
    maxRetries: 0,
  });

  const [ai, { createOpenAI }, { z }] = [require('ai'), require('@ai-sdk/openai'), require('zod')];
  const [OpenAI, Anthropic] = [require('openai'), require('@anthropic-ai/sdk')];
  // Telemetry that records prompts is the user's own choice, and no record of ours.
  const telemetry = { isEnabled: true, recordInputs: false, recordOutputs: false };
  const call = ({ answer, prompt }) => ({
    model: createOpenAI(at(answer)).chat('m'),
    prompt,
    experimental_telemetry: telemetry,
  });
  const chat = ({ prompt }) => ({
    model: 'm',
    max_tokens: 1,
    messages: [{ role: 'user', content: prompt }],
  });
  return {
    OpenAI: (input) => new OpenAI(at(input.answer)).chat.completions.create(chat(input)),
    Anthropic: (input) => new Anthropic(at(input.answer)).messages.create(chat(input)),
    'AI SDK': (input) =>
      ai.generateObject({
        ...call(input),
        schema: z.object({ total: z.number() }),
        maxRetries: input.retries ?? 0,
      }),
    async 'AI SDK stream'(input) {
      const user = new AbortController();
      server.once('request', () => user.abort());
      await ai
        .streamText({ ...call(input), abortSignal: user.signal, onError() {} })
        .consumeStream();
    },
  };
};
