import type { EachMessageHandler } from 'kafkajs';
import { record } from 'otel-errors';

export const recordFailures =
  (eachMessage: EachMessageHandler): EachMessageHandler =>
  async (payload) => {
    try {
      await eachMessage(payload);
    } catch (error) {
      const { topic, partition, message } = payload;
      throw record(error, { properties: { topic, partition, offset: message.offset } });
    }
  };
