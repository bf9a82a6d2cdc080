// Secrets that are known by their look, with no key beside them. Each rule has examples in the tests.

import type { RuleWithClues } from '../base/patterns.js';
import { namesAnId } from './secret-keys.js';

/** A secret that is told by what stands around it. Its pattern's one group, if any, is kept. */
export interface TextRule extends RuleWithClues {
  /** How many characters before a match `confirm` is shown, where it needs more than a few words. */
  readonly lookBack?: number;
  /** A further check that a pattern cannot make. `before` is the end of the text before the match. */
  readonly confirm?: (match: string, before: string) => boolean;
  /** What a match becomes, where that is not its group and the mark for a secret. */
  readonly rewrite?: (match: string, kept: unknown) => string;
}

/** Secrets that are one word. A pattern gives the start of the word, and all of the word goes. */
export const TOKEN_FORMATS: readonly RuleWithClues[] = [
  { name: 'JWT', clues: ['eyJ'], pattern: /eyJ[\w-]{8}/ },
  { name: 'AWS', clues: ['AKIA', 'ASIA'], pattern: /A[KS]IA[A-Z\d]{16}/ },
  {
    name: 'Google',
    clues: ['AIza', 'GOCSPX-', 'ya29.'],
    pattern: /AIza[\w-]{30}|GOCSPX-|ya29\.[\w-]{16}/,
  },
  { name: 'Entra', clues: ['0Q~'], pattern: /[\w.~]{3}\dQ~[\w.~-]{30,40}/ },
  {
    name: 'GitHub',
    clues: ['gho_', 'ghp_', 'ghr_', 'ghs_', 'ghu_', 'github_pat_'],
    pattern: /gh[oprsu]_\w{16}|github_pat_/,
  },
  {
    name: 'GitLab, Grafana',
    clues: ['glpat', 'gldt', 'glrt', 'glptt', 'glcbt', 'gloas', 'glsa', 'glc'],
    pattern: /gl(?:pat|dt|rt|ptt|cbt|oas|sa|c)[-_][\w-]{20}/,
  },
  { name: 'Slack', clues: ['xox', 'xapp-'], pattern: /xox[a-eprs][-.]|xapp-\d-/ },
  {
    name: 'Stripe',
    clues: ['k_live_', 'k_test_', 'k_prod_', 'whsec_'],
    pattern: /[sr]k_(?:live|test|prod)_|whsec_[\w+/]{16,128}/,
  },
  { name: 'OpenAI, Anthropic', clues: ['sk-'], pattern: /sk-[\w-]{20}/ },
  {
    name: 'Model hosts',
    clues: ['hf_', 'gsk_', 'r8_', 'xai-', 'pplx-'],
    pattern: /(?:hf_|gsk_|r8_|xai-|pplx-)[A-Za-z\d]{30}/,
  },
  {
    name: 'Registries',
    clues: ['npm_', 'pypi-', 'dckr_'],
    pattern: /npm_[A-Za-z\d]{36}|pypi-AgE|dckr_[po]at_/,
  },
  {
    name: 'Mail and SMS',
    clues: ['SG.', 'SK', 'key-', 'xkeysib-'],
    pattern: /SG\.[\w-]{16,32}\.|(?:SK|key-|xkeysib-)[a-f\d]{32}/,
  },
  {
    name: 'Commerce, Meta',
    clues: ['shp', 'sq0', 'EAA'],
    pattern: /shp(?:at|ca|pa|ss)_\w{16}|sq0(?:atp|csp)-|EAA[\w-]{57}/,
  },
  {
    name: 'Hosting',
    clues: ['_v1_', 'HRKU-', 'nfp_', 'vcp_', 'vci_', 'vck_', 'cfut_', 'cfat_', 'fo1_'],
    pattern: /do[opr]_v1_|HRKU-|(?:nfp|vc[pik]|cf[ua]t|fo1)_[A-Za-z\d]{24}/,
  },
  {
    name: 'Databases',
    clues: ['sb_secret_', 'pscale_', 'sbp_', 'dapi'],
    pattern: /sb_secret_|pscale_(?:pw|tkn)_|(?:sbp_|dapi)[a-f\d]{32}/,
  },
  {
    name: 'Secret stores',
    clues: ['hvb.', 'hvs.', 'dp.st.', 'dp.pt.', 'tskey-', 'AGE-SECRET'],
    pattern: /hv[bs]\.[\w-]{20}|dp\.[sp]t\.|tskey-[a-z]{3,8}-|AGE-SECRET-KEY-/,
  },
  {
    name: 'Monitoring, Postman',
    clues: ['sntry', 'NRAK-', 'PMAK-'],
    pattern: /sntry[su]_|NRAK-|PMAK-/,
  },
  {
    name: 'Work tools',
    clues: ['ATATT3', 'lin_api_', 'figd_', 'ntn_', 'secret_'],
    pattern: /ATATT3|lin_api_|figd_|(?:ntn|secret)_[A-Za-z\d]{40}/,
  },
];

/** Secrets that are told by what stands around them. */
export const TEXT_RULES: readonly TextRule[] = [
  {
    name: 'Private key',
    clues: ['-----BEGIN'],
    pattern: /-----BEGIN [A-Z ]{0,20}PRIVATE KEY[\s\S]*?(?:-----END[A-Z -]*|$)/,
  },
  {
    name: 'Bearer',
    clues: ['bearer'],
    pattern: /(\b(?:[Bb]earer|BEARER)(?: +|%20))[\w.~+/=%-]+/,
    confirm: (match) => !ABOUT_A_SCHEME.test(match),
  },
  {
    name: 'Basic',
    clues: ['Basic '],
    pattern: /(\bBasic )(?=[a-zA-Z][a-z]{0,16}[A-Z\d][\w+/=]{4})[\w.~+/=%-]+/,
    confirm: (match) => !A_PRODUCT.test(match),
  },
  {
    name: 'Password in a URL',
    clues: ['@'],
    pattern: /(:\/\/[^\s:/[]{0,256}:)(?:(?!\d{1,5}[/?])(?:(?!:\/\/)[^\s"])*|[^\s/"]*)(?=@)/,
  },
  {
    name: 'Token in a URL',
    // The bracket is that of the mark, which an earlier rule has put for a password or a private key.
    clues: ['@', ':[', ':-----BEGIN'],
    pattern: /(:\/\/)(?:[\w-]{20,}(?=@)|\w{32,}(?=:\[))/,
  },
  {
    name: 'Password in a DSN',
    clues: ['@'],
    pattern: /(:)(?<=\w:)[^\s:@/"']{3,128}(?=@(?:tcp\(|(?!sha)[a-z][\w.-]{0,64}:\d))/,
  },
  {
    name: 'Webhook',
    clues: ['services', 'workflows', 'triggers', 'hooks'],
    pattern:
      /(\/(?:(?:services|workflows|triggers)\/[TE][A-Z\d]{6,12}\/(?:[A-Z\d]{6,16}\/){1,2}|hooks\/catch\/\d{1,12}\/|webhooks\/\d{16,20}\/))[\w-]+/,
  },
  { name: 'Teams webhook', clues: ['webhookb2'], pattern: /(\/webhookb2\/)[\w@/-]+/ },
  { name: 'Telegram', clues: ['0:AA'], pattern: /(:)(?<=\d{8}:)AA[\w-]{30,}/ },
  {
    name: 'User flag',
    clues: [' -u', '--user', '--proxy-user'],
    pattern:
      /( (?:-u|--user|--proxy-user)[ =](?!\d+:\d)["']?[^\s:"']{0,64}:)(?:(?<=["'][^\s"']{1,65})[^"'\n]+|\S+)/,
  },
  {
    name: 'Password flag',
    clues: ['mysql', 'sshpass', 'docker login', 'mongosh', 'redis-cli'],
    pattern: /( -p ?| -a )(?!-[pa])(?:"[^"]*"?|'[^']*'?|\S+)/,
    lookBack: 512,
    confirm: isPasswordFlag,
  },
  {
    name: 'Quoted password',
    clues: ['password ', 'identified by'],
    pattern:
      /((?:[Pp]assword|PASSWORD|IDENTIFIED BY|identified by) (?:is |was |(?:for|FOR) \S{1,128} = )?["'])(?![\s,)])(?:(?<=')(?:[^'\\]|''|\\[\s\S]?)+|(?:[^"\\]|\\[\s\S]?)+)/,
  },
  {
    name: 'Password hash',
    clues: ['$2a$', '$2b$', '$2y$', '$argon2'],
    pattern: /(?:\$2[aby]|\$argon2\w{1,2})\$[\w$./+=,]{20,}/,
  },
  {
    name: 'Card number',
    clues: ['0000'],
    pattern: /(?<![\w.-])[2-6]\d{3}(?:(?:[ -]?\d{4}){3}|[ -]?\d{6}[ -]?\d{5})(?![\w-])/,
    confirm: (match, before) => isCardNumber(match) && !followsAnId(before),
  },
];

/** The word after `Bearer` in a sentence about the scheme. */
const ABOUT_A_SCHEME =
  / (?:tokens?|auth[a-z]*|realm|error|scheme|header|prefix|format|credentials?|keyword|required|missing|expected|followed|is|was|must|not|and|or|in)(?:[=.]|$)/i;

/** As in `Basic JavaScript`. Base64 is seldom made of whole words. */
const A_PRODUCT = /^Basic (?:[A-Z][a-z]{2,16}){2,4}\.?$/;

/** Whether a text ends with the name of an id, as in `order_id=`, `"id": "`, `order #` or `/orders/`. */
function followsAnId(before: string): boolean {
  let end = before.length;
  while (end > 0 && ` "'\\=:#/`.includes(before.charAt(end - 1))) end--;
  const name = before
    .slice(0, end)
    .split(/[^\w .-]/)
    .at(-1) as string;
  return /[A-Za-z]$/.test(name) && namesAnId(name);
}

/** Whether digits begin as those of a large card network do, and pass the Luhn check. */
function isCardNumber(match: string): boolean {
  const digits = match.replace(/\D/g, '');
  const networks = digits.length === 15 ? /^3[47]/ : /^(4|5[1-5]|2[2-7]|35|6[0245])/;
  const sum = [...digits].reverse().reduce((total, digit, at) => {
    const value = Number(digit) * (at % 2 ? 2 : 1);
    return total + (value > 9 ? value - 9 : value);
  }, 0);
  return networks.test(digits) && sum % 10 === 0;
}

/** Whether one of the ten words before a flag is a command that takes its password by that flag. */
function isPasswordFlag(flagAndValue: string, before: string): boolean {
  const command = flagAndValue.startsWith(' -a')
    ? /\bredis-cli(?: |$)/
    : flagAndValue.startsWith(' -p ')
      ? /\b(?:sshpass|docker login|mongosh)(?: |$)/
      : /\bmysql\w{0,5}(?: |$)/;
  let start = before.length;
  for (let words = 0; words < 10 && start > 0; words++) start = before.lastIndexOf(' ', start - 1);
  const lastWords = before.slice(Math.max(0, start));
  return command.test(lastWords.slice(lastWords.lastIndexOf('\n') + 1));
}
