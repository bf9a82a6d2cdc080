import { type ExecutionResult, GraphQLError } from 'graphql';
import { record } from 'otel-errors';

export function recordFailures(result: ExecutionResult): ExecutionResult {
  for (const { originalError, path } of result.errors ?? []) {
    if (!originalError || originalError instanceof GraphQLError) continue;
    record(originalError, { properties: { 'graphql.field.path': path?.join('.') } });
  }
  return result;
}
