// Calls the handler as Lambda does, and stops the process as soon as a call has returned.
const { writeSync } = require('node:fs');
const { handler } = require(`${__dirname}/orders.js`);

async function serve() {
  for (const order of [1, 2]) {
    const context = {
      functionName: 'orders',
      awsRequestId: `${order}`,
      invokedFunctionArn: 'arn:aws:lambda:eu-west-1:1:function:orders',
    };
    await handler({ order }, context).catch(({ message }) => writeSync(1, message));
    process.kill(process.pid, 'SIGSTOP');
  }
}
serve();
