let failures = 0;

/** The work of both consumers. It fails the first two times that it meets `bug`. */
exports.price = async function price(order) {
  const fails = order === 'bug' && ++failures <= 2;
  console.log(order, fails ? 'fails' : 'is priced');
  // Not a TypeError, which kafkajs does not try again.
  if (fails) throw new Error('no tax rate for CHF', { cause: new Error('the table is empty') });
};
