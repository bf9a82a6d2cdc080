// Consumes the queue at ENDPOINT until it is empty.
const { SQSClient } = require('@aws-sdk/client-sqs');
const { Consumer } = require('sqs-consumer');
const { price } = require('./price.cjs');

const { ENDPOINT, RECIPE, LOG } = process.env;

async function handle(message) {
  await price(message.Body);
  return message;
}

const consumer = Consumer.create({
  sqs: new SQSClient({
    endpoint: ENDPOINT,
    region: 'eu-central-1',
    credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
  }),
  queueUrl: `${ENDPOINT}/000000000000/orders`,
  messageSystemAttributeNames: ['ApproximateReceiveCount'],
  handleMessage: RECIPE ? require('./recipes/sqs.cjs').recordFailures('orders', handle) : handle,
});
if (LOG) consumer.on('processing_error', (error) => console.error(error));
consumer.on('error', (error) => {
  console.error(error);
  process.exit(1);
});
consumer.on('empty', () => consumer.stop());
consumer.start();
