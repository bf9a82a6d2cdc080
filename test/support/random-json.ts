// Random JSON as any writer may spell it: with any white space, escapes, numbers and repeated keys.
import fc from 'fast-check';

const pick = fc.constantFrom;
const space = pick('', '', '', ' ', ' ', '\n', '\n      ', '\t', '\r\n');
/** Characters that mean something to a reader of JSON, or that it must escape. */
const awkwardText = fc
  .array(pick(...'"\\/\'`{}[],: \n\tab7é🙂'), { maxLength: 4 })
  .map((characters) => characters.join(''));

const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const string = (text) =>
  fc
    .tuple(text, pick(/(?!)/g, /(?!)/g, /[^ -~]/g, /[/<'`{]/g))
    .map(([value, toEscape]) => JSON.stringify(value).replace(toEscape, escaped));
const spaced = (part) => fc.tuple(space, part, space).map((parts) => parts.join(''));
const member = (key, value) =>
  fc.tuple(spaced(string(key)), spaced(value)).map((parts) => parts.join(':'));
const list = (open, item, close) =>
  fc.array(item, { maxLength: 3 }).map((items) => open + items.join(',') + close);
const among = (open, beside, one, close) =>
  fc
    .tuple(fc.array(beside, { maxLength: 2 }), one, fc.array(beside, { maxLength: 2 }))
    .map((parts) => open + parts.flat().join(',') + close);

const harmlessKey = fc.oneof(pick('id', 'note', 'max_tokens', '__proto__', ''), awkwardText);
const secretKey = pick('password', 'apiKey', 'access_token', 'client secret', 'Authorization');

/** The text of a JSON value with no secret. */
export const harmlessJson = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(string(awkwardText), pick('null', 'true', 'false', '0', '-0.0', '1E+400', '12e-3')),
    list('[', spaced(tie('value')), ']'),
    list('{', member(harmlessKey, tie('value')), '}'),
  ),
})).value;

/** Where `documentWithASecret` has the value of its secret key. */
export const PLACE = '«»';

/** The text of a JSON document with one secret key, at any depth. */
export const documentWithASecret = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    among('{', member(harmlessKey, harmlessJson), member(secretKey, pick(PLACE)), '}'),
    among('{', member(harmlessKey, harmlessJson), member(harmlessKey, tie('value')), '}'),
    among('[', spaced(harmlessJson), spaced(tie('value')), ']'),
  ),
})).value;

/** The text of a JSON value that holds `secret`: a string, or a list or a map with that string. */
export function valueWith(secret) {
  const text = string(fc.tuple(awkwardText, awkwardText).map((ends) => ends.join(secret)));
  return fc.oneof(
    text,
    text,
    among('[', spaced(harmlessJson), spaced(text), ']'),
    among('{', member(harmlessKey, harmlessJson), member(harmlessKey, text), '}'),
  );
}
