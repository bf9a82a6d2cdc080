import type { Message } from '@aws-sdk/client-sqs';
import { SpanKind } from '@opentelemetry/api';
import { record, withSpan } from 'otel-errors';

export const recordFailures =
  <Result>(queue: string, handleMessage: (message: Message) => Promise<Result>) =>
  (message: Message) =>
    // The instrumentation's span has ended by now, so each attempt gets its own.
    withSpan(`process ${queue}`, { kind: SpanKind.CONSUMER }, async () => {
      try {
        return await handleMessage(message);
      } catch (error) {
        // SQS sends the count if `messageSystemAttributeNames` asks for it.
        const attempt = message.Attributes?.ApproximateReceiveCount;
        throw record(error, { properties: { queue, id: message.MessageId, attempt } });
      }
    });
