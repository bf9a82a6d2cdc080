// Sends two messages to BROKER, and consumes until the second has been handled.
const { Kafka, Partitioners } = require('kafkajs');
const { price } = require('./price.cjs');

const wrap = process.env.RECIPE ? require('./recipes/kafkajs.cjs').recordFailures : (same) => same;

async function main() {
  const kafka = new Kafka({ brokers: [process.env.BROKER] });
  const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();
  const messages = ['ok', 'bug'].map((value) => ({ value, partition: 2 }));
  await producer.send({ topic: 'orders', messages });
  await producer.disconnect();

  const consumer = kafka.consumer({ groupId: 'pricing', maxWaitTimeInMs: 100 });
  await consumer.subscribe({ topic: 'orders', fromBeginning: true });
  await consumer.run({
    eachMessage: wrap(async ({ message }) => {
      await price(String(message.value));
      // Not awaited, since it waits for this handler.
      if (message.offset === '1') consumer.disconnect();
    }),
  });
}
main();
