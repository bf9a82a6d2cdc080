// The processor reads every value of every span, and `redact` may get every line of a log. Nearly all
// are clean, and this test spares them the rules. A record has few texts and does without, which
// keeps a kilobyte out of its bundle.

import { settings } from '../base/settings.js';
import { Clues } from './clues.js';
import { redactSecrets, SECRET_PARAMETER } from './redact.js';
import { TEXT_RULES, type TextRule, TOKEN_FORMATS } from './secret-formats.js';
import { SECRET_KEYS } from './secret-keys.js';
import { USER_DATA } from './user-data.js';

let formatClues: Clues | undefined;
let keyClues: Clues | undefined;

/** `redactSecrets` for a text that is most likely clean. */
export function redactIfSuspect(text: string): string {
  return mayHoldSecret(text) ? redactSecrets(text) : text;
}

/** A cheap test that most texts fail, and that none fails in which there is something to redact. */
export function mayHoldSecret(text: string): boolean {
  formatClues ??= new Clues([...USER_DATA, ...TEXT_RULES, ...TOKEN_FORMATS].map(clueOf));
  keyClues ??= new Clues(keySources(), /[^a-z]/i);
  // In `api%5Fkey`, the letter of an escape stands within the key.
  const mayHoldKey = keyClues.areIn(text) || text.includes('%') || !!settings().redactKeys;
  return mayHoldKey || formatClues.areIn(text);
}

function clueOf({ clue, pattern }: TextRule): string {
  // The credentials of a URL end at an `@`, which is far rarer than the `://` before them.
  return pattern.source.includes('(?=@') ? '@' : (clue ?? pattern).source;
}

/** Patterns for the letters of the secret keys, whatever stands between their words. */
function keySources(): string[] {
  const patterns = [...SECRET_KEYS.map(({ pattern }) => pattern), SECRET_PARAMETER];
  return patterns.map(({ source }) => source.replace(/_\??/g, ''));
}
