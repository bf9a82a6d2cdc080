// A BullMQ processor in a process of its own, from which an error goes as a copy of its own keys.
const { UnrecoverableError } = require('bullmq');
const { WaitGroup, wrap } = require('otel-errors');

module.exports = async ({ data: { way } }) => {
  const error = new UnrecoverableError('declined');
  if (way === 'bare') throw error;
  if (way.startsWith('wrapped'))
    throw wrap(error, way.includes('without') ? undefined : 'our words');
  const group = new WaitGroup();
  group.go('our words', () => error);
  await group.waitOrThrow();
};
