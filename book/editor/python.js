// The page's side of the worker.

/** One Python. Once it has been stopped, or has crashed, `run` rejects with the cause. */
export class Python {
  #worker = new Worker(new URL(`worker.js${new URL(import.meta.url).search}`, import.meta.url), { type: "module" });
  #reject;
  #ended = new Promise((_, reject) => (this.#reject = reject));
  /** For each cell that this Python has run, the code that it ran up to there. */
  ran = new Map();
  /** Whether it has run code of the reader's, which may have changed any object in place. */
  ranEdits = false;

  constructor() {
    this.#ended.catch(() => {});
    this.#worker.onerror = () => this.stop("Python could not be loaded.");
  }

  /** Resolves to `{}`, `{failure}` or `{missing}`, as `run` in shell.py. */
  run(request, show) {
    const done = new Promise((resolve) => {
      this.#worker.onmessage = ({ data }) => {
        if (data.crash) this.stop(`Python ended: ${data.crash}`);
        else if (data.end) resolve(data.end);
        else show(data.kind, data.content);
      };
    });
    this.#worker.postMessage(request);
    return Promise.race([this.#ended, done]);
  }

  stop(cause) {
    this.#worker.onmessage = null;
    this.#worker.terminate();
    this.#reject(new Error(cause));
  }
}
