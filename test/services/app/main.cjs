require('./service.cjs').start(async (name) => require(name));
