/** The help of `faults` and `verify`, and of the command as a whole. */
export const HELP = `Usage: otel-errors faults [FINGERPRINT] [options]
       otel-errors verify VERSION [options]
       otel-errors serve [options]
       otel-errors dev [options] -- COMMAND

faults lists what fails most, crashes first. With a fingerprint, or the start
of one, it shows that fault in depth: its line, since when, in which release,
and what its failures have in common.

verify compares a service.version with the one before it. It exits with 3 if it
has a new crash, a resolved fault, a new or worse fault, or far more failed or
refused requests; with 4 if it cannot tell; and else with 0.

serve shows the faults on a live page, and dev does so around one program.
See "otel-errors serve --help".

Options:
  --jaeger URL     Jaeger's UI and query address (default http://localhost:16686)
  -f, --from FILE  Read OTLP from a file or a folder, or - for standard
                   input, in place of Jaeger; may be repeated
  -c, --clickhouse URL
                   Count in ClickHouse, as http://user:password@host:8123/DATABASE
                   (default OTEL_ERRORS_CLICKHOUSE), in place of Jaeger
  --service NAME   Only this service's requests; may be repeated (default all)
  -w, --where KEY=VALUE
                   Only requests with this attribute; may be repeated
  -k, --known FILE The faults that are ignored or resolved, one on each line
  -i, --ignore FILE
                   The same
  -e, --expected   For faults: list the expected errors, by their reason
  --since TIME     How far back to look, such as 90s, 15m, 1h or 2d (default 1h,
                   or all that the files have)
  --limit COUNT    The most traces to read from Jaeger beside the failed ones
                   (default 10000)
  -m, --min-requests COUNT
                   For verify: the least that each version must have served
                   (default 100)
  -o, --html FILE  Also write the page as one file, with its data
  --json           Print JSON
  -h, --help       Print this help
  --version        Print the version`;

/** The help of `serve` and `dev`. */
export const SERVER_HELP = `Usage: otel-errors serve [options]
       otel-errors dev [options] -- COMMAND

serve shows the faults on a live page, and sends alerts. It reads the same stores
as faults, and takes its flags --jaeger, --from, --clickhouse, --service,
--where, --known, --since and --limit, and --min-requests of verify.

dev runs a program with the flag, receives its traces, prints each new fault,
and exits with the program's code. It takes free ports.

Options:
  --port PORT      The port of the page (default 4380)
  --host ADDRESS   Where to listen (default 127.0.0.1). Any address but
                   loopback needs a secret in OTEL_ERRORS_TOKEN
  --url URL        How others reach the page, such as through a proxy
  --interval TIME  How often to read what is new (default 30s)
  --receive PORT   Be the store: take traces and logs as OTLP over HTTP
  --max-size SIZE  The most to keep of those (default 512MB)
  --data DIR       The folder for them, for what has been alerted, and for
                   known-faults.txt (default .otel-errors)
  --notify URL     A webhook for alerts, such as Slack's; may be repeated
                   (default OTEL_ERRORS_NOTIFY)
  --alertmanager URL
                   An Alertmanager for alerts; may be repeated
                   (default OTEL_ERRORS_ALERTMANAGER)
  --test-alert     Send one alert to each of those, and exit
  --instrument     For dev: also load the stock instrumentation, for a program
                   that has no SDK
  -h, --help       Print this help`;
