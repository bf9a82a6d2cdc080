import type { ApolloServerPlugin } from '@apollo/server';

export const logResolverErrors: ApolloServerPlugin = {
  requestDidStart: async () => ({
    async didEncounterErrors({ errors }) {
      // A mistake in the query has no path.
      for (const { path, originalError } of errors)
        if (path && originalError?.name !== 'GraphQLError') console.error(originalError);
    },
  }),
};
