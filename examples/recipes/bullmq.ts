import type { Job } from 'bullmq';
import { record } from 'otel-errors';

export const processMail = (send: (job: Job) => Promise<void>) => async (job: Job) => {
  try {
    await send(job);
  } catch (error) {
    throw record(error, 'send mail', { properties: { 'job.attempt': job.attemptsMade + 1 } });
  }
};
