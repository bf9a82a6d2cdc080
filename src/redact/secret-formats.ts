// Secrets that are known by their look, with no key beside them.
//
// Above each rule stand its name and its examples, as comments, so that no bundle carries them. The
// tests run the examples. In one that `hides`, the part in «» must go and the rest must stay; one
// that `keeps` must come out as it is. {a9}, {U9}, {h9} and {d9} stand for nine random letters or
// digits, capitals or digits, hex digits, and digits.

/** One kind of secret. */
export interface SecretRule {
  /** It has no flags, and takes time linear in the text. Its one group, if any, is kept. */
  readonly pattern: RegExp;
  /** A further check that a pattern cannot make. */
  readonly confirm?: (match: string) => boolean;
}

/** Secrets that are one word. A pattern gives the start of the word, and all of the word goes. */
export const TOKEN_FORMATS: readonly RegExp[] = [
  // JWT
  //   hides: sent «eyJ{a20}.{a30}.{a43}»
  //   keeps: eyJ is how a JWT begins
  /eyJ[\w-]{8}/,
  // AWS
  //   hides: «AKIA{U16}» and «ASIA{U16}»
  //   keeps: region ASIAPACIFIC
  /A[KS]IA[A-Z\d]{16}/,
  // Google
  //   hides: «AIza{a35}», «GOCSPX-{a28}», «ya29.{a60}»
  //   keeps: AIzawl is a city
  /AIza[\w-]{30}|GOCSPX-|ya29\.[\w-]{16}/,
  // Microsoft Entra
  //   hides: app «{a3}8Q~{a17}~{a16}»
  //   keeps: file PROGRA~1
  /[\w.~]{3}\dQ~[\w.~-]{30,40}/,
  // GitHub
  //   hides: «ghp_{a36}», «ghr_{a36}», «github_pat_{a82}»
  //   keeps: ghp_token is not set
  /gh[oprsu]_\w{16}|github_pat_/,
  // GitLab, Grafana
  //   hides: «glpat-{a20}», «glrt-{a20}», «glsa_{a32}_{h8}», «glc_{a40}»
  //   keeps: glpat-prefix
  /gl(?:pat|dt|rt|ptt|cbt|oas|sa|c)[-_][\w-]{20}/,
  // Slack
  //   hides: «xoxb-{d12}-{d12}-{a24}», «xapp-1-{U11}-{d13}-{h64}»
  //   keeps: xoxo
  /xox[a-eprs][-.]|xapp-\d-/,
  // Stripe
  //   hides: «sk_live_{a24}», «rk_test_{a24}», «whsec_{a32}»
  //   keeps: pk_live_abc for ch_3MmlLrLkdIwHu7ix
  /[sr]k_(?:live|test|prod)_|whsec_[\w+/]{16,128}/,
  // OpenAI, Anthropic
  //   hides: «sk-proj-{a48}», «sk-ant-api03-{a93}»
  //   keeps: locale sk-SK
  /sk-[\w-]{20}/,
  // Other model hosts
  //   hides: «hf_{a34}», «gsk_{a52}», «r8_{a37}», «xai-{a80}», «pplx-{a48}»
  //   keeps: hf_hub_download_with_a_long_name_failed
  /(?:hf_|gsk_|r8_|xai-|pplx-)[A-Za-z\d]{30}/,
  // Package registries
  //   hides: «npm_{a36}», «pypi-AgE{a60}», «dckr_pat_{a27}»
  //   keeps: npm_config_registry
  /npm_[A-Za-z\d]{36}|pypi-AgE|dckr_[po]at_/,
  // SendGrid, Twilio, Mailgun, Brevo
  //   hides: «SG.{a22}.{a43}», «SK{h32}», «key-{h32}», «xkeysib-{h64}»
  //   keeps: SG.example and key-value
  /SG\.[\w-]{16,32}\.|(?:SK|key-|xkeysib-)[a-f\d]{32}/,
  // Shopify, Square, Meta
  //   hides: «shpat_{h32}», «sq0atp-{a22}», «EAA{a60}»
  //   keeps: EAAS is down
  /shp(?:at|ca|pa|ss)_\w{16}|sq0(?:atp|csp)-|EAA[\w-]{57}/,
  // Hosting
  //   hides: «dop_v1_{h64}», «HRKU-{a60}», «nfp_{a36}», «vcp_{a56}», «cfut_{a48}»
  //   keeps: nfp_site
  /do[opr]_v1_|HRKU-|(?:nfp|vc[pik]|cf[ua]t|fo1)_[A-Za-z\d]{24}/,
  // Hosted databases
  //   hides: «sbp_{h40}», «sb_secret_{a31}», «pscale_pw_{a43}», «dapi{h32}»
  //   keeps: sb_publishable_abc
  /sb_secret_|pscale_(?:pw|tkn)_|(?:sbp_|dapi)[a-f\d]{32}/,
  // Secret stores
  //   hides: «hvs.{a90}», «dp.st.{a43}», «tskey-auth-{a30}», «AGE-SECRET-KEY-1{U58}»
  //   keeps: hvs.js
  /hv[bs]\.[\w-]{20}|dp\.[sp]t\.|tskey-[a-z]{3,8}-|AGE-SECRET-KEY-/,
  // Sentry, New Relic, Postman
  //   hides: «sntrys_{a80}», «NRAK-{U27}», «PMAK-{h24}-{h34}»
  //   keeps: sentry_dsn
  /sntry[su]_|NRAK-|PMAK-/,
  // Work tools
  //   hides: «ATATT3{a90}={U8}», «lin_api_{a40}», «ntn_{a46}», «secret_{a43}», «figd_{a40}»
  //   keeps: secret_manager
  /ATATT3|lin_api_|figd_|(?:ntn|secret)_[A-Za-z\d]{40}/,
];

/** Secrets that are told by what stands around them. */
export const TEXT_RULES: readonly SecretRule[] = [
  // Private key
  //   hides: «-----BEGIN {U0}RSA PRIVATE KEY-----\n{a64}\n-----END RSA PRIVATE KEY-----»
  //   keeps: -----BEGIN PUBLIC KEY-----
  { pattern: /-----BEGIN [A-Z ]{0,20}PRIVATE KEY[\s\S]*?(?:-----END[A-Z -]*|$)/ },
  // Bearer token
  //   hides: sent Bearer «{a30}»
  //   keeps: Missing Bearer prefix
  //   keeps: bearer token is missing
  {
    pattern: /(\b(?:[Bb]earer|BEARER)(?: +|%20))[\w.~+/=%-]+/,
    confirm: (match) => !ABOUT_A_SCHEME.test(match),
  },
  // Basic credentials
  //   hides: sent Basic «dXN{a13}==»
  //   keeps: Basic authentication failed
  { pattern: /(\bBasic )(?=[a-zA-Z][a-z]{0,16}[A-Z\d][\w+/=]{4})[\w.~+/=%-]+/ },
  // Password in a URL
  //   hides: postgres://app:«p@ss/{a8}»@db/shop
  //   keeps: GET http://auth:8080/users/@me
  { pattern: /(:\/\/[^\s:/[]{0,256}:)(?:(?!\d{1,5}[/?])(?:(?!:\/\/)[^\s"])*|[^\s/"]*)(?=@)/ },
  // Token in a URL
  //   hides: https://«{a32}»@git.example.com/repo
  //   hides: https://«{h40}»:«x-oauth-basic»@git.example.com/repo
  //   keeps: ssh://git@example.com/repo
  { pattern: /(:\/\/)(?:[\w-]{20,}(?=@)|\w{32,}(?=:\[))/ },
  // Password in a data source name
  //   hides: dial app:«{a12}»@tcp(db:3306)/shop
  //   hides: app:«{a12}»@db.internal:5432
  //   keeps: pull redis:7.2@sha256:4f3a and npm:zod@3.25/v4
  { pattern: /(:)(?<=\w:)[^\s:@/"']{3,128}(?=@(?:tcp\(|(?!sha)[a-z][\w.-]{0,64}:\d))/ },
  // Webhook URL
  //   hides: POST /services/T{U10}/B{U10}/«{a24}»
  //   hides: POST /api/webhooks/{d18}/«{a68}»
  //   hides: POST /hooks/catch/{d7}/«{a7}»/
  //   keeps: POST /api/webhooks/12/retry
  {
    pattern:
      /(\/(?:(?:services|workflows|triggers)\/[TE][A-Z\d]{6,12}\/(?:[A-Z\d]{6,16}\/){1,2}|hooks\/catch\/\d{1,12}\/|webhooks\/\d{16,20}\/))[\w-]+/,
  },
  // Teams webhook URL
  //   hides: POST /webhookb2/«{h8}@{h8}/IncomingWebhook/{h32}»
  //   keeps: POST /webhook/teams
  { pattern: /(\/webhookb2\/)[\w@/-]+/ },
  // Telegram bot token
  //   hides: GET /bot{d10}:«AA{a33}»/sendMessage
  //   keeps: at 1700000000:AAB
  { pattern: /(:)(?<=\d{8}:)AA[\w-]{30,}/ },
  // User and password of a command
  //   hides: curl -u ann:«{a10}» https://example.com
  //   hides: curl --user 'ann:«two words»'
  //   keeps: docker run -u 1000:1000 app
  {
    pattern:
      /( (?:-u|--user|--proxy-user)[ =](?!\d+:\d)["']?[^\s:"']{0,64}:)(?:(?<=["'][^\s"']{1,65})[^"'\n]+|\S+)/,
  },
  // Password flag of a command
  //   hides: mysql -h db -p«{a10}» shop
  //   hides: redis-cli -h cache -a «{a10}» ping
  //   keeps: mkdir -p /srv/app
  {
    pattern:
      /(\b(?:mysql\w{0,5}(?: \S{1,64}){0,8} -p|(?:sshpass|docker login|mongosh)(?: \S{1,64}){0,8}? -p |redis-cli(?: \S{1,64}){0,8} -a ))(?:"[^"]*"?|'[^']*'?|\S+)/,
  },
  // Quoted password
  //   hides: ALTER ROLE app PASSWORD '«{a10}»'
  //   hides: CREATE USER app IDENTIFIED BY '«two words»'
  //   keeps: "password" is required
  {
    pattern:
      /((?:[Pp]assword|PASSWORD|IDENTIFIED BY|identified by) (?:is |was )?["'])(?![\s,)])(?:(?<=')(?:[^']|'')+|[^"]+)/,
  },
  // Values bound to a query
  //   hides: Failed query: insert into "users" values ($1, $2)\nparams: «ann,{a10}»
  //   keeps: invalid params: id is missing
  { pattern: /(\nparams: )(?:(?!\n +at )[\s\S])+/ },
  // Password hash
  //   hides: hash «$2b$10${a53}»
  //   keeps: costs $2a$
  { pattern: /\$(?:2[aby]|argon2\w{1,2})\$[\w$./+=,]{20,}/ },
  // Card number
  //   hides: card «4242 4242 4242 4242» was declined
  //   hides: card «378282246310005»
  //   keeps: order 4242424242424241 at 1797724800000
  //   keeps: id 00000000-4242-4242-4242-424200000000
  {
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
