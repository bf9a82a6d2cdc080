// A task for piscina.
const { setTimeout: sleep } = require('node:timers/promises');
const { throwLater } = require('./acts.cjs');

module.exports = (task) => {
  if (task === 'crashes') throwLater();
  return sleep(20, task);
};
