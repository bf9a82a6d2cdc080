// Secrets that are known by their look, with no key beside them. Each rule has examples in the tests.
import type { Rule } from '../base/patterns.js';

/** A secret that is told by what stands around it. Its pattern's one group, if any, is kept. */
export interface TextRule extends Rule {
  /**
   * What a text must hold for the pattern to match. Give one if the pattern is slow to try, or if a match
   * can begin in a wrapper's words and end in the message after them.
   */
  readonly clue?: RegExp;
  /** A further check that a pattern cannot make. */
  readonly confirm?: (match: string) => boolean;
  /** What a match becomes, where that is not its group and the mark for a secret. */
  readonly rewrite?: (match: string, kept: unknown) => string;
}

/** Secrets that are one word. A pattern gives the start of the word, and all of the word goes. */
export const TOKEN_FORMATS: readonly Rule[] = [
  { name: 'JWT', pattern: /eyJ[\w-]{8}/ },
  { name: 'AWS', pattern: /A[KS]IA[A-Z\d]{16}/ },
  { name: 'Google', pattern: /AIza[\w-]{30}|GOCSPX-|ya29\.[\w-]{16}/ },
  { name: 'Entra', pattern: /[\w.~]{3}\dQ~[\w.~-]{30,40}/ },
  { name: 'GitHub', pattern: /gh[oprsu]_\w{16}|github_pat_/ },
  { name: 'GitLab, Grafana', pattern: /gl(?:pat|dt|rt|ptt|cbt|oas|sa|c)[-_][\w-]{20}/ },
  { name: 'Slack', pattern: /xox[a-eprs][-.]|xapp-\d-/ },
  { name: 'Stripe', pattern: /[sr]k_(?:live|test|prod)_|whsec_[\w+/]{16,128}/ },
  { name: 'OpenAI, Anthropic', pattern: /sk-[\w-]{20}/ },
  { name: 'Model hosts', pattern: /(?:hf_|gsk_|r8_|xai-|pplx-)[A-Za-z\d]{30}/ },
  { name: 'Registries', pattern: /npm_[A-Za-z\d]{36}|pypi-AgE|dckr_[po]at_/ },
  {
    name: 'Mail and SMS',
    pattern: /SG\.[\w-]{16,32}\.|(?:SK|key-|xkeysib-)[a-f\d]{32}/,
  },
  {
    name: 'Commerce, Meta',
    pattern: /shp(?:at|ca|pa|ss)_\w{16}|sq0(?:atp|csp)-|EAA[\w-]{57}/,
  },
  { name: 'Hosting', pattern: /do[opr]_v1_|HRKU-|(?:nfp|vc[pik]|cf[ua]t|fo1)_[A-Za-z\d]{24}/ },
  { name: 'Databases', pattern: /sb_secret_|pscale_(?:pw|tkn)_|(?:sbp_|dapi)[a-f\d]{32}/ },
  {
    name: 'Secret stores',
    pattern: /hv[bs]\.[\w-]{20}|dp\.[sp]t\.|tskey-[a-z]{3,8}-|AGE-SECRET-KEY-/,
  },
  { name: 'Monitoring, Postman', pattern: /sntry[su]_|NRAK-|PMAK-/ },
  { name: 'Work tools', pattern: /ATATT3|lin_api_|figd_|(?:ntn|secret)_[A-Za-z\d]{40}/ },
];

/** Secrets that are told by what stands around them. */
export const TEXT_RULES: readonly TextRule[] = [
  {
    name: 'Private key',
    pattern: /-----BEGIN [A-Z ]{0,20}PRIVATE KEY[\s\S]*?(?:-----END[A-Z -]*|$)/,
  },
  {
    name: 'Bearer',
    pattern: /(\b(?:[Bb]earer|BEARER)(?: +|%20))[\w.~+/=%-]+/,
    confirm: (match) => !ABOUT_A_SCHEME.test(match),
  },
  {
    name: 'Basic',
    pattern: /(\bBasic )(?=[a-zA-Z][a-z]{0,16}[A-Z\d][\w+/=]{4})[\w.~+/=%-]+/,
  },
  {
    name: 'Password in a URL',
    pattern: /(:\/\/[^\s:/[]{0,256}:)(?:(?!\d{1,5}[/?])(?:(?!:\/\/)[^\s"])*|[^\s/"]*)(?=@)/,
  },
  { name: 'Token in a URL', pattern: /(:\/\/)(?:[\w-]{20,}(?=@)|\w{32,}(?=:\[))/ },
  {
    name: 'Password in a DSN',
    pattern: /(:)(?<=\w:)[^\s:@/"']{3,128}(?=@(?:tcp\(|(?!sha)[a-z][\w.-]{0,64}:\d))/,
  },
  {
    name: 'Webhook',
    pattern:
      /(\/(?:(?:services|workflows|triggers)\/[TE][A-Z\d]{6,12}\/(?:[A-Z\d]{6,16}\/){1,2}|hooks\/catch\/\d{1,12}\/|webhooks\/\d{16,20}\/))[\w-]+/,
  },
  { name: 'Teams webhook', pattern: /(\/webhookb2\/)[\w@/-]+/ },
  { name: 'Telegram', pattern: /(:)(?<=\d{8}:)AA[\w-]{30,}/ },
  {
    name: 'User flag',
    pattern:
      /( (?:-u|--user|--proxy-user)[ =](?!\d+:\d)["']?[^\s:"']{0,64}:)(?:(?<=["'][^\s"']{1,65})[^"'\n]+|\S+)/,
  },
  {
    name: 'Password flag',
    clue: /mysql|sshpass|docker login|mongosh|redis-cli/,
    pattern:
      /(\b(?:mysql\w{0,5}(?: \S{1,64}){0,8} -p|(?:sshpass|docker login|mongosh)(?: \S{1,64}){0,8}? -p |redis-cli(?: \S{1,64}){0,8} -a ))(?:"[^"]*"?|'[^']*'?|\S+)/,
  },
  {
    name: 'Quoted password',
    pattern:
      /((?:[Pp]assword|PASSWORD|IDENTIFIED BY|identified by) (?:is |was )?["'])(?![\s,)])(?:(?<=')(?:[^']|'')+|[^"]+)/,
  },
  { name: 'Password hash', pattern: /(?:\$2[aby]|\$argon2\w{1,2})\$[\w$./+=,]{20,}/ },
  {
    name: 'Card number',
    pattern: /(?<![\w.-])[2-6]\d{3}(?:(?:[ -]?\d{4}){3}|[ -]?\d{6}[ -]?\d{5})(?![\w-])/,
    confirm: isCardNumber,
  },
];

/** The word after `Bearer` in a sentence about the scheme. */
const ABOUT_A_SCHEME =
  / (?:tokens?|auth[a-z]*|realm|error|scheme|header|prefix|format|credentials?|keyword|required|missing|expected|followed|is|was|must|not|and|or|in)(?:[=.]|$)/i;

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
