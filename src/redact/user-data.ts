// Libraries put rows, bound values, prompts and answers into their messages. No rule could tell which
// of those are secret, so all of them go. Each rule has examples in the tests.
import type { TextRule } from './secret-formats.js';
import { withoutValues } from './sql.js';

/** Where the messages of databases, ORMs and clients of models hold users' data. */
export const USER_DATA: readonly TextRule[] = [
  {
    name: 'Knex query',
    clues: [' - '],
    pattern: /(?<=^|: )(?:insert|replace|update|delete|select|with) (?:(?!\n +at )[\s\S])+/,
    rewrite: withoutValues,
  },
  { name: 'Drizzle params', clues: ['params: '], pattern: /(\nparams: )(?:(?!\n +at )[\s\S])+/ },
  {
    name: 'Prisma invocation',
    clues: ['` invocation'],
    pattern: /(\(\)` invocation)(?: in\n.*|:)\n(?:(?:[^A-Za-z\n].*)?\n)+/,
    rewrite: (_, kept) => `${kept}: `,
  },
  {
    name: 'Invalid input',
    clues: ['invalid input', 'array literal', 'out of range', 'Duplicate entry', 'Incorrect '],
    // A value may have quotes and line breaks of its own. It has one line only if a quote ends that line.
    pattern:
      /((?:invalid input \w+ for [\w ]{1,64}|array literal|out of range): "|Duplicate entry '|Incorrect \w+ value: ')(?:.{0,1024}(?=' for |"(?!.))|(?:(?!\n +at )[\s\S]){0,1024}(?=' for |")|[\s\S]{0,1024}(?=' for |")|.+)/,
  },
  { name: 'Duplicate key', clues: ['dup key: '], pattern: /(dup key: ).+/ },
  {
    name: 'AI SDK response',
    clues: ['JSON parsing', 'Type validation', 'Invalid response'],
    // A `Text` is raw and may hold a stack trace, so it is first read up to the words that close it.
    pattern:
      /(JSON parsing failed: Text: |Type validation failed[^:\n]{0,200}: Value: |Invalid response data: )(?:(?<=Text: )(?:(?!failed: Text: )[\s\S])*?\nError message: )?(?:(?!\n +at |\nError message: \[)[\s\S])+/,
  },
];
