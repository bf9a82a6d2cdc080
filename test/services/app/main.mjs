import service from './service.cjs';

await service.start(async (name) => {
  const module = await import(name);
  // Nest and GraphQL have named exports alone.
  return typeof module.default === 'function' || name === 'pg' ? module.default : module;
});
