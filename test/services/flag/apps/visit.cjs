// Starts an application, asks it for each path of PATHS, prints the answers and exits.
const { once } = require('node:events');
const { createServer, Server } = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const { context } = require('@opentelemetry/api');
const { suppressTracing } = require('@opentelemetry/core');

const apps = {
  ...require('./frameworks.cjs'),
  ...require('./loggers.cjs'),
  ...require('./oddities.cjs'),
  ...require('./printing.cjs'),
  ...require('./silent.cjs'),
};

module.exports = async function visit(load) {
  const app = await apps[process.argv[2]](load);
  const server = app instanceof Server ? app : createServer(app);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  for (const path of process.env.PATHS.split(' ')) {
    const url = `http://127.0.0.1:${server.address().port}${path}`;
    const response = await context.with(suppressTracing(context.active()), () => fetch(url));
    const body = await response.text().catch(({ message }) => message);
    await sleep(60);
    console.log(path, response.status, body);
  }
  await sleep(process.argv[2].includes('transport') ? 1000 : 0);
  process.exit();
};
