exports.handler = async ({ order }) => {
  throw new Error(`order ${order} failed with token=hunter2`);
};
