import type { ComponentChild } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { FaultData } from '../data.js';
import { markdownOf } from '../markdown.js';
import { sendStatus } from '../replies.js';
import { report } from '../report.js';

/** Resolve, ignore, reopen and copy. */
export function FaultActions({
  data,
  onChange,
}: {
  data: FaultData;
  onChange(): void;
}): ComponentChild {
  const { fingerprint, status, goneIn, backIn } = data.fault;
  const [said, setSaid] = useState<{ text: string; isError?: boolean }>();
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    const timer = said && !said.isError ? setTimeout(() => setSaid(undefined), 4000) : undefined;
    return () => clearTimeout(timer);
  }, [said]);

  const tell = (work: Promise<unknown>, text: string): Promise<void> =>
    work.then(
      () => setSaid({ text }),
      (error: Error) => setSaid({ text: error.message, isError: true }),
    );
  const change = (to: Parameters<typeof sendStatus>[1]): void => {
    dialog.current?.close();
    void tell(sendStatus(fingerprint, to).then(onChange), 'Saved in the known-faults file.');
  };
  const resolve = (event: SubmitEvent): void => {
    event.preventDefault();
    const version = `${new FormData(event.currentTarget as HTMLFormElement).get('version')}`.trim();
    change(version ? { status: 'resolved', version } : { status: 'resolved' });
  };
  const isActive = status === 'open' || status === 'regressed';
  const url = report ? undefined : location.origin + location.pathname + location.search;
  return (
    <div class="actions">
      {!report && (
        <>
          <button
            type="button"
            class={isActive ? 'button primary' : 'button'}
            onClick={() => (isActive ? dialog.current?.showModal() : change({ status: 'open' }))}
          >
            {isActive ? 'Resolve' : 'Reopen'}
          </button>
          <button
            type="button"
            class="button"
            disabled={status === 'ignored'}
            onClick={() => change({ status: 'ignored' })}
          >
            Ignore
          </button>
          <dialog ref={dialog} aria-labelledby="resolve-title">
            <form onSubmit={resolve}>
              <h2 id="resolve-title">Resolve this fault</h2>
              <label>
                The version that has the fix
                <input
                  name="version"
                  defaultValue={backIn ? '' : (goneIn ?? '')}
                  pattern="\s*[^\s#]*\s*"
                  title="One word"
                  autocomplete="off"
                />
              </label>
              <p class="muted">
                One failure in that version or a later one is a regression. Older versions may go on
                failing. With no version, any failure from now on is one.
              </p>
              <div class="actions">
                <button type="submit" class="button primary">
                  Mark as resolved
                </button>
                <button type="button" class="button" onClick={() => dialog.current?.close()}>
                  Cancel
                </button>
              </div>
            </form>
          </dialog>
        </>
      )}
      <button
        type="button"
        class="button"
        onClick={() => tell(copy(markdownOf(data, url)), 'Copied.')}
      >
        Copy as Markdown
      </button>
      <span role="status" class={said?.isError ? 'told bad' : 'told'}>
        {said?.text}
      </span>
    </div>
  );
}

/** A page that comes over plain HTTP has no `navigator.clipboard`. */
async function copy(text: string): Promise<void> {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill, { once: true });
  if (!document.execCommand('copy')) throw new Error('The browser refused to copy.');
}
