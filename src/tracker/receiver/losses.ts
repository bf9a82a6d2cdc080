import { counted } from '../counted.js';

const SHOWN_MILLIS = 3_600_000;

/** What the receiver has not kept. An exporter seldom tells anyone. */
export class Losses {
  /** Why nothing can be written now. */
  writeProblem: string | undefined;
  #recent: { count: number; readonly time: number; readonly reason: string } | undefined;

  constructor(readonly log: (line: string) => void) {}

  /** What was refused for good, until that has not happened for an hour. */
  get refusals(): string | undefined {
    const { count = 0, time = 0, reason } = this.#recent ?? {};
    if (Date.now() - time > SHOWN_MILLIS) return undefined;
    return `Failures may be missing: the receiver has refused all or a part of ${counted(count, 'export')}. The last time, ${reason}.`;
  }

  noteRefusal(reason: string): void {
    const count = this.refusals ? (this.#recent?.count ?? 0) : 0;
    if (count === 0) this.log(`refused all or a part of an export: ${reason}`);
    this.#recent = { count: count + 1, time: Date.now(), reason };
  }

  noteWrite(problem: string | undefined): void {
    if (problem !== this.writeProblem) this.log(problem ?? 'traces can be written again');
    this.writeProblem = problem;
  }
}
