// Libraries put rows, bound values, prompts and answers into their messages. No rule could tell which
// of those are secret, so all of them go. Each rule has examples in the tests.
import type { TextRule } from './secret-formats.js';
import { withoutValues } from './sql.js';

/** Where the messages of databases, ORMs and clients of models hold users' data. */
export const USER_DATA: readonly TextRule[] = [
  {
    name: 'Values that Knex puts into a query',
    clue: / - /,
    pattern: /(?<=^|: )(?:insert|replace|update|delete|select|with) (?:(?!\n +at )[\s\S])+/,
    rewrite: withoutValues,
  },
  { name: 'Values that Drizzle has bound', pattern: /(\nparams: )(?:(?!\n +at )[\s\S])+/ },
  {
    name: 'Arguments and code that Prisma prints',
    pattern: /(\(\)` invocation)(?: in\n.*|:)\n(?:(?:[^A-Za-z\n].*)?\n)+/,
    rewrite: (_, kept) => `${kept}: `,
  },
  {
    name: 'Input that a database echoes',
    pattern:
      /((?:invalid input \w+ for [\w ]{1,64}|array literal|out of range): "|Duplicate entry '|Incorrect \w+ value: ')(?:.{0,1024}(?=' for |")|.+)/,
  },
  { name: 'Key that MongoDB echoes', pattern: /(dup key: ).+/ },
  {
    name: 'Answer or prompt that the AI SDK cannot read',
    pattern:
      /(JSON parsing failed: Text: |Type validation failed[^:\n]{0,200}: Value: |Invalid response data: )(?:(?!\n +at |\nError message: \[)[\s\S])+/,
  },
];
