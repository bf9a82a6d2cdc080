import { post } from '../tracker/alerts/targets.js';
import { UsageError } from '../tracker/flag-values.js';
import { pageUrlOf } from '../tracker/http/access.js';
import type { ServerSettings } from '../tracker/server/settings.js';
import { log } from './log.js';

/** Sends one alert to each target, once. It needs neither the ports nor the data folder, so a server may be running. */
export async function testAlert({ targets, access, port }: ServerSettings): Promise<void> {
  if (targets.length === 0) throw new UsageError('--test-alert needs --notify or --alertmanager');
  const alerts = [{ kind: 'test', time: Date.now(), fault: null } as const];
  const page = pageUrlOf(access, `http://127.0.0.1:${port}`);
  for (const target of targets) {
    const failed = await post(target, {
      alerts,
      uncarried: 0,
      isBrief: false,
      page,
      links: undefined,
    });
    if (failed) log(`the ${target.name} did not take the alert: ${failed.problem}`);
    else console.log(`The ${target.name} took the alert.`);
    if (failed) process.exitCode = 1;
  }
}
