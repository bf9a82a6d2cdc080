// Examples of each rule of src/redact, under the rule's name.

/**
 * In a text that `hides`, the part in «» must go and the rest must stay. One that `keeps` must come
 * out as it is. {a9}, {U9}, {h9} and {d9} stand for nine random letters or digits, capitals or
 * digits, hex digits, and digits. `«a||b»` becomes `b`, rather than the mark for a secret.
 */
export const TEXT_EXAMPLES = {
  JWT: { hides: ['sent «eyJ{a20}.{a30}.{a43}»'], keeps: ['eyJ is how a JWT begins'] },
  AWS: { hides: ['«AKIA{U16}» and «ASIA{U16}»'], keeps: ['region ASIAPACIFIC'] },
  Google: { hides: ['«AIza{a35}», «GOCSPX-{a28}», «ya29.{a60}»'], keeps: ['AIzawl is a city'] },
  Entra: { hides: ['app «{a3}8Q~{a17}~{a16}»'], keeps: ['file PROGRA~1'] },
  GitHub: {
    hides: ['«ghp_{a36}», «ghr_{a36}», «github_pat_{a82}»'],
    keeps: ['ghp_token is not set'],
  },
  'GitLab, Grafana': {
    hides: ['«glpat-{a20}», «glrt-{a20}», «glsa_{a32}_{h8}», «glc_{a40}»'],
    keeps: ['glpat-prefix'],
  },
  Slack: { hides: ['«xoxb-{d12}-{d12}-{a24}», «xapp-1-{U11}-{d13}-{h64}»'], keeps: ['xoxo'] },
  Stripe: {
    hides: ['«sk_live_{a24}», «rk_test_{a24}», «whsec_{a32}»'],
    keeps: ['pk_live_abc for ch_3MmlLrLkdIwHu7ix'],
  },
  'OpenAI, Anthropic': {
    hides: ['«sk-proj-{a48}», «sk-ant-api03-{a93}»'],
    keeps: ['locale sk-SK'],
  },
  'Model hosts': {
    hides: ['«hf_{a34}», «gsk_{a52}», «r8_{a37}», «xai-{a80}», «pplx-{a48}»'],
    keeps: ['hf_hub_download_with_a_long_name_failed'],
  },
  Registries: {
    hides: ['«npm_{a36}», «pypi-AgE{a60}», «dckr_pat_{a27}»'],
    keeps: ['npm_config_registry'],
  },
  'Mail and SMS': {
    hides: ['«SG.{a22}.{a43}», «SK{h32}», «key-{h32}», «xkeysib-{h64}»'],
    keeps: ['SG.example and key-value'],
  },
  'Commerce, Meta': {
    hides: ['«shpat_{h32}», «sq0atp-{a22}», «EAA{a60}»'],
    keeps: ['EAAS is down'],
  },
  Hosting: {
    hides: ['«dop_v1_{h64}», «HRKU-{a60}», «nfp_{a36}», «vcp_{a56}», «cfut_{a48}»'],
    keeps: ['nfp_site'],
  },
  Databases: {
    hides: ['«sbp_{h40}», «sb_secret_{a31}», «pscale_pw_{a43}», «dapi{h32}»'],
    keeps: ['sb_publishable_abc'],
  },
  'Secret stores': {
    hides: ['«hvs.{a90}», «dp.st.{a43}», «tskey-auth-{a30}», «AGE-SECRET-KEY-1{U58}»'],
    keeps: ['hvs.js'],
  },
  'Monitoring, Postman': {
    hides: ['«sntrys_{a80}», «NRAK-{U27}», «PMAK-{h24}-{h34}»'],
    keeps: ['sentry_dsn'],
  },
  'Work tools': {
    hides: ['«ATATT3{a90}={U8}», «lin_api_{a40}», «ntn_{a46}», «secret_{a43}», «figd_{a40}»'],
    keeps: ['secret_manager'],
  },
  'Private key': {
    hides: ['«-----BEGIN {U0}RSA PRIVATE KEY-----\n{a64}\n-----END RSA PRIVATE KEY-----»'],
    keeps: ['-----BEGIN PUBLIC KEY-----'],
  },
  Bearer: {
    hides: ['sent Bearer «{a30}»'],
    keeps: ['Missing Bearer prefix', 'bearer token is missing'],
  },
  Basic: {
    hides: ['sent Basic «dXN{a13}==»'],
    keeps: ['Basic authentication failed', 'a course in Basic JavaScript'],
  },
  'Password in a URL': {
    hides: ['postgres://app:«p@ss/{a8}»@db/shop'],
    keeps: ['GET http://auth:8080/users/@me'],
  },
  'Token in a URL': {
    hides: [
      'https://«{a32}»@git.example.com/repo',
      'https://«{h40}»:«x-oauth-basic»@git.example.com/repo',
    ],
    keeps: ['ssh://git@example.com/repo'],
  },
  'Password in a DSN': {
    hides: ['dial app:«{a12}»@tcp(db:3306)/shop', 'app:«{a12}»@db.internal:5432'],
    keeps: ['pull redis:7.2@sha256:4f3a and npm:zod@3.25/v4'],
  },
  Webhook: {
    hides: [
      'POST /services/T{U10}/B{U10}/«{a24}»',
      'POST /api/webhooks/{d18}/«{a68}»',
      'POST /hooks/catch/{d7}/«{a7}»/',
    ],
    keeps: ['POST /api/webhooks/12/retry'],
  },
  'Teams webhook': {
    hides: ['POST /webhookb2/«{h8}@{h8}/IncomingWebhook/{h32}»'],
    keeps: ['POST /webhook/teams'],
  },
  Telegram: {
    hides: ['GET /bot{d10}:«AA{a33}»/sendMessage'],
    keeps: ['at 1700000000:AAB'],
  },
  'User flag': {
    hides: ['curl -u ann:«{a10}» https://example.com', "curl --user 'ann:«two words»'"],
    keeps: ['docker run -u 1000:1000 app'],
  },
  'Password flag': {
    hides: [
      'mysql -h db -p«{a10}» shop',
      'redis-cli -h cache -p 6379 -a «{a10}» ping',
      'sshpass -p «{a10}» ssh db',
    ],
    keeps: ['mkdir -p /srv/app'],
  },
  'Quoted password': {
    hides: ["ALTER ROLE app PASSWORD '«{a10}»'", "CREATE USER app IDENTIFIED BY '«two words»'"],
    keeps: ['"password" is required'],
  },
  'Knex query': {
    hides: [
      "insert into `t` (`a`, `b`) values («'x - Y'||?», «3||?»)«, ('z', NULL)||» - Deadlock found",
      "load: select * from `t` where `a` in («'it\\'s', 'b'||?») - Table 't' doesn't exist",
    ],
    keeps: ['select a plan from list 3 - Timeout', 'update "t" set "a" = $1 - deadlock detected'],
  },
  'Prisma invocation': {
    hides: [
      'Invalid `prisma.user.create()` invocation:«\n\n{\n  data: { a: "x" }\n}\n\n|| »Argument `b` is missing.',
    ],
    keeps: ['the `save()` invocation: failed'],
  },
  'Invalid input': {
    hides: [
      'invalid input syntax for type integer: "«a "b" c»"',
      'invalid input syntax for type integer: "«{\n  "a": "b"\n}»"\n    at c',
      'invalid input syntax for type json: "«{"a": 1,\n"b": 2»"\n    at c',
      'invalid input syntax for type uuid: "«a»" (22P02)\n    at c\n  file: "uuid.c"',
      "Duplicate entry '«it's»' for key 'users.email'",
      "Duplicate entry '«a\nb»' for key 'users.address'",
    ],
    keeps: ['invalid input for "age"'],
  },
  'Duplicate key': {
    hides: ['index: email_1 dup key: «{ email: "a" }»'],
    keeps: ['duplicate key: email'],
  },
  'AI SDK response': {
    hides: [
      'Type validation failed: Value: «{"a":1}.»\nError message: [a]',
      'JSON parsing failed: Text: «a\nb»\n    at c',
      'JSON parsing failed: Text: «a\n    at b\nc.\nError message: d»\n    at e',
    ],
    keeps: ['JSON parsing failed'],
  },
  'Drizzle params': {
    hides: ['Failed query: insert into "users" values ($1, $2)\nparams: «ann,{a10}»'],
    keeps: ['invalid params: id is missing'],
  },
  'Password hash': { hides: ['hash «$2b$10$x{a52}»'], keeps: ['costs $2a$'] },
  'Card number': {
    hides: [
      'card «4242 4242 4242 4242» was declined',
      'card «378282246310005»',
      'card_id=«4242424242424242»',
    ],
    keeps: [
      'paid 4242424242424241 at 1797724800000',
      'is 00000000-4242-4242-4242-424200000000',
      'order #4242424242424242',
      'GET /orders/4242424242424242',
      'sent "userId": "4242424242424242"',
    ],
  },
  Placeholder: {
    hides: ['password=«$1{a8}»'],
    keeps: ['set "password" = $1, token = ? where id = $2'],
  },
  Nothing: {
    hides: ['token=«nullable9»'],
    keeps: ['token=null&secret=false', '{ password: undefined }'],
  },
  Column: {
    hides: ['config.password = «hunter.two»'],
    keeps: ['join b on a.session_id = b.session_id', 'on "a"."session_id" = "s"."id"'],
  },
  'Code of a country or a status': {
    hides: ['GET /callback?code=«{a20}»', 'GET /verify?code=«123456»'],
    keeps: ['GET /prices?code=US&page=2', 'GET /help?code=404'],
  },
  'Key of a cache': { hides: ['GET auth:«user:{a20}x»'], keeps: ['GET auth:user:42'] },
  'Line or port': {
    hides: ['pin:«1234»'],
    keeps: ['at verify (/app/token.js:10:5) of http://auth:8080'],
  },
  'Error code or type': {
    hides: ['token: «EAB12{a8}»'],
    keeps: ['Failed to refresh token: ECONNRESET', 'refresh token: TypeError: fetch failed'],
  },
  'Unexpected token': {
    hides: ['unexpected token: «{a20}7»', 'token: "«)»"'],
    keeps: ['unexpected token: ")"', 'Unexpected token: punc (})', "Unexpected token: 'else' at 3"],
  },
  ARN: {
    hides: ['secret:«shop/db-{a6}»'],
    keeps: ['arn:aws:secretsmanager:eu-west-1:123456789012:secret:shop/db-{a6}'],
  },
  Failure: {
    hides: ['token: «my_own_words»'],
    keeps: ['Failed to refresh token: invalid_grant', 'auth: timeout'],
  },
  Option: {
    hides: ['token: `«{a9}»` was sent'],
    keeps: ['express-jwt: `algorithms` is a required option'],
  },
  'HTTP status': { hides: ['cvv: «401»'], keeps: ['Failed to refresh token: 401 Unauthorized'] },
  'Sentence after a password': {
    hides: ['password: «correct horse battery staple»'],
    keeps: ['invalid password: too short', 'reset password: Network error'],
  },
  Sentence: { hides: ['token: «Token {a20}»'], keeps: ['refresh token: socket hang up'] },
  'Query parameter': { hides: ['GET /a?token=«{a9}»&page=2'], keeps: ['GET /a?page=2'] },
  Header: { hides: ['Cookie: «a=b; sid={a9}»\nHost: shop'], keeps: ['Accept: a; b'] },
  'YAML block': { hides: ['privateKey: «|\n  {a20}\n  {a20}»\nname: a'], keeps: ['name: |\n  a'] },
  Buffer: {
    hides: ['secret: «<Buffer 61 62>» was refused'],
    keeps: ['body: <Buffer 61 62>'],
  },
  Digits: {
    hides: ['cardNumber: «1111 2222 3333 4444» was declined'],
    keeps: ['cardBrand: 1111 2222'],
  },
  'Connection string': {
    hides: ['Server=db;Password=«two of the words»;Timeout=3'],
    keeps: ['Server=db;User Id=two words;'],
  },
  Passphrase: {
    hides: [
      'passphrase=«two words» was refused',
      'password=«{a4}7» refused by db',
      'Server=db;Password=«{a4}7 {a4}7»',
      'password: «{a4}7 {a4}7»',
    ],
    keeps: ['phrase=two words'],
  },
  Word: { hides: ['token=«a&b,{a9}» user=ann'], keeps: ['user=ann'] },
};

/** The value under each key that `hides` must go, and under each that `keeps` must stay. */
export const KEY_EXAMPLES = {
  Password: {
    hides: ['dbpassword', 'newPassword2', 'passphrase', 'pwd', 'db_pass', 'db_pw'],
    keeps: ['passenger', 'bypass', 'pass_rate'],
  },
  Secret: {
    hides: ['client_secret', 'AWS_SECRET_ACCESS_KEY', 'credentials'],
    keeps: ['secretary'],
  },
  Token: {
    hides: ['accessToken', 'refresh_tokens', 'jwt', 'x-csrf'],
    keeps: ['tokenizer', 'max_tokens'],
  },
  Key: {
    hides: ['X-Api-Key', 'privateKey', 'hmac_key'],
    keeps: ['key', 'cacheKey', 'idempotency_key', 'publicKey'],
  },
  'Vendor key': { hides: ['stripeKey', 'openai_key'], keeps: ['stripeAccount'] },
  Session: {
    hides: ['proxy-authorization', 'auth', 'set-cookie', 'JSESSIONID', 'connect.sid'],
    keeps: ['author', 'auth.method', 'ai.telemetry.metadata.sessionId'],
  },
  'One-time code': {
    hides: ['otp', 'totp', 'pin', 'mfaCode', 'recovery_codes', 'code_verifier', 'mnemonic'],
    keeps: ['spinner', 'statusCode'],
  },
  Card: {
    hides: ['cardNumber', 'card[number]', 'cc_number', 'cvv', 'ssn'],
    keeps: ['cardBrand', 'accNumber'],
  },
  Property: {
    hides: ['token_value'],
    keeps: ['tokenCount', 'password_policy', 'jwtIssuer', 'api_key_id'],
  },
  'Paging and idempotency': {
    hides: ['client_token', 'next-auth.session-token'],
    keeps: [
      'nextToken',
      'next_page_token',
      'ClientRequestToken',
      'mcp.progress.token',
      'IdempotencyToken',
    ],
  },
  'Pace of a model': {
    hides: ['first_token'],
    keeps: ['time_to_first_token', 'time_per_output_token'],
  },
  'Id of a secret': {
    hides: ['vault.secret_id', 'SecretString'],
    keeps: ['SecretId', 'aws.secret_id'],
  },
  Result: { hides: ['smtp.pass'], keeps: ['tests.pass'] },
  CORS: {
    hides: ['aws_credentials'],
    keeps: ['access-control-allow-credentials', 'withCredentials'],
  },
  Question: { hides: ['hashedPassword'], keeps: ['hasPassword', 'user.isTokenFresh'] },
};
