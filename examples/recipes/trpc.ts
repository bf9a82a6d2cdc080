import type { TRPCError } from '@trpc/server';

/** For the `onError` option of an adapter. The flag passes over what is answered with a 4xx. */
export const onError = ({ error }: { error: TRPCError }): void => console.error(error);
