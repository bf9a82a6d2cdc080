require('./visit.cjs')((name) => {
  const exported = require(name);
  return { ...exported, default: exported };
});
