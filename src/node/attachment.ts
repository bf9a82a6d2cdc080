import { isMainThread } from 'node:worker_threads';
import { setBounded } from '../base/bounded.js';
import { allOf } from '../base/override.js';
import { addOverride } from '../base/settings.js';
import { hooksFor } from '../guard/hooks.js';
import { JoinedProvider } from '../sdk/joining/join.js';
import { vendorOf } from '../sdk/joining/provider-internals.js';
import type { CaptureOptions } from '../sdk/options.js';
import { packagesOfProject } from './app-packages.js';
import { installCaptureHooks, muteDiag } from './capture/hooks.js';
import { watchForFlag } from './ending/process-watch.js';
import { readEnvironment } from './environment.js';
import { joinLoggerProvider } from './log-records.js';
import { isSdkDisabled, notice } from './notice.js';
import { type AttachOptions, CAPTURES } from './options.js';
import { process } from './process.js';
import { checkApiVersions } from './providers/api-versions.js';
import { followProviders } from './providers/registered.js';
import { readFramesFromSource } from './source-maps/frame-reader.js';

/** How long an SDK may take to start before we say that there is none. We still join a later one. */
const PATIENCE_MS = 10_000;
/** A suite of tests may register a provider for each. */
const MAX_PROVIDERS = 16;
const DEFAULT_SOURCE_LINES = 2;

/** The options of each call of `attach` that has not been undone. */
let calls: readonly AttachOptions[] = [];
let attachment: Attachment | undefined;

/** Attaches, or changes the options in place. Gives a function that undoes this call alone. */
export function addAttachCall(options: AttachOptions): () => void {
  setCalls([...calls, options]);
  return () => setCalls(calls.filter((other) => other !== options));
}

function setCalls(all: readonly AttachOptions[]): void {
  calls = all;
  const given: AttachOptions = Object.assign({}, ...all);
  if (all.length === 0) {
    attachment?.detach();
    attachment = undefined;
  } else if (attachment) attachment.configure(given);
  else if (!isSdkDisabled()) attachment = new Attachment(given);
}

/** The flag at work: it joins each provider that is registered. */
class Attachment {
  readonly #environment = readEnvironment();
  /** A provider that has been replaced stays joined, since the tracers that it gave out are still in use. */
  readonly #joined = new Map<object, JoinedProvider>();
  readonly #joinedLogs = new Map<object, (() => void) | undefined>();
  readonly #undos: (() => void)[];
  #options: AttachOptions & CaptureOptions = {};
  #latest: JoinedProvider | undefined;
  #diag: { readonly logger: object; readonly unmute: () => void } | undefined;
  /** The options under which errors are captured and sources read, and the function that stops both. */
  #capture: { readonly settings: string; readonly stop: () => void } | undefined;
  /** With no SDK, the end of the process is left alone. */
  #watch: ReturnType<typeof watchForFlag> | undefined;

  constructor(given: AttachOptions) {
    const { settings, problems } = this.#environment;
    if (problems.length > 0) notice(`${problems.join('. ')}.`);
    this.configure(given);
    const stopMissing = sayIfMissing();
    const appPackages = [...packagesOfProject(), ...(settings.appPackages ?? [])];
    this.#undos = [
      stopMissing,
      addOverride({
        from: 'environment',
        values: hooksFor({ ...settings, appPackages }),
        limits: {},
      }),
      followProviders((signal, provider) => {
        if (signal === 'diag') this.#muteDiag(provider);
        else if (signal === 'logs') this.#joinLogs(provider);
        else if (!this.#joined.has(provider)) {
          stopMissing();
          this.#join(provider);
        }
      }),
    ];
  }

  configure(given: AttachOptions): void {
    const { options } = this.#environment;
    const fingerprintKeys = [...(options.fingerprintKeys ?? []), ...(given.fingerprintKeys ?? [])];
    const all = { ...options, ...given, ...(fingerprintKeys.length > 0 && { fingerprintKeys }) };
    this.#options = { ...all, awaitsLogs: all.capture?.length !== 0 };
    for (const sdk of this.#joined.values()) sdk.configure(this.#options);
    this.#startCapture();
  }

  detach(): void {
    // What waits is still to be redacted by the keys of the environment.
    for (const sdk of this.#joined.values()) sdk.leave();
    this.#watch?.stop();
    allOf([
      this.#capture?.stop,
      this.#diag?.unmute,
      ...this.#joinedLogs.values(),
      ...this.#undos,
    ])();
  }

  /** With no SDK, the console, the loggers and the files are left alone. */
  #startCapture(): void {
    const { capture = CAPTURES, logLines = 0, sourceLines = DEFAULT_SOURCE_LINES } = this.#options;
    const settings = JSON.stringify([capture, logLines > 0, sourceLines]);
    if (!this.#latest || settings === this.#capture?.settings) return;
    this.#capture?.stop();
    const front = () => (this.#latest?.isShutDown ? undefined : this.#latest?.listener);
    const stop = allOf([
      installCaptureHooks(capture, logLines > 0, front),
      readFramesFromSource(sourceLines),
    ]);
    this.#capture = { settings, stop };
  }

  #muteDiag(logger: object): void {
    if (logger === this.#diag?.logger) return;
    this.#diag?.unmute();
    this.#diag = { logger, unmute: muteDiag(logger) };
  }

  #joinLogs(provider: object): void {
    if (this.#joinedLogs.has(provider)) return;
    const leave = joinLoggerProvider(provider);
    setBounded(this.#joinedLogs, provider, leave, MAX_PROVIDERS);
    if (!leave)
      notice(
        'the registered logger provider is of no SDK that it knows, so log records are not redacted.',
      );
  }

  #join(provider: object): void {
    const sdk = JoinedProvider.of(provider, this.#options, () => this.#watch?.onFirstSpan());
    if (!sdk) {
      notice(whyNotJoined(provider));
      return;
    }
    checkApiVersions();
    for (const [earlier, joined] of this.#joined) {
      if (!joined.isShutDown && this.#joined.size < MAX_PROVIDERS) continue;
      joined.leave();
      this.#joined.delete(earlier);
    }
    this.#joined.set(provider, sdk);
    this.#latest = sdk;
    this.#startCapture();
    const all = (): JoinedProvider[] => [...this.#joined.values()];
    this.#watch ??= watchForFlag({
      release: (endsOpenSpans) => all().map((each) => each.release(endsOpenSpans)),
      releaseInSteps: () => all().map((each) => each.releaseInSteps()),
      shutdown: () => Promise.all(all().map((each) => each.shutdown())),
      hasUnflushed: () => all().some(({ hasUnflushed }) => hasUnflushed),
      onErrorExit: () => this.#latest?.listener.onErrorExit?.(),
      hasOpenSpans: () => all().some(({ hasOpenSpans }) => hasOpenSpans),
    });
  }
}

function whyNotJoined(provider: object): string {
  const vendor = vendorOf(provider);
  return vendor
    ? `the registered tracer provider is ${vendor}'s own, which takes no span processor, so the flag leaves its spans as they are. Calls such as record and withSpan still work.`
    : 'the registered tracer provider is of no SDK that it knows (1.30, 2 or 3), so it does nothing. If that provider takes span processors, put an ErrorSpanProcessor in by hand.';
}

function sayIfMissing(): () => void {
  // A worker is given the flags of its process, but need not have an SDK.
  if (!isMainThread) return () => {};
  const say = (): void =>
    notice(
      'no OpenTelemetry SDK has been registered, so it does nothing. Start one, for example with --import @opentelemetry/auto-instrumentations-node/register.',
    );
  const timer = setTimeout(say, PATIENCE_MS).unref();
  process.on('exit', say);
  return () => {
    clearTimeout(timer);
    process.off('exit', say);
  };
}
