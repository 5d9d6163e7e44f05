// The page's side of the worker.

/** One Python, which its first run loads. Once it has been stopped, or has crashed, `run` rejects with the cause. */
export class Python {
  #worker;
  #onProgress;
  #reject;
  #ended = new Promise((_, reject) => (this.#reject = reject));
  /** For each cell that this Python has run, the code that it ran up to there. */
  ran = new Map();
  /** Whether it has run code of the reader's, which may have changed any object in place. */
  ranEdits = false;

  /** `onProgress` is told, in words, how far the loading has come. */
  constructor(onProgress) {
    this.#onProgress = onProgress;
    this.#ended.catch(() => {});
  }

  /** Resolves to what `run` in shell.py returns. */
  run(request, show) {
    this.#worker ??= new Worker(new URL(`worker.js${new URL(import.meta.url).search}`, import.meta.url), { type: "module" });
    this.#worker.onerror = () => this.stop("Python could not be loaded.");
    const done = new Promise((resolve) => {
      this.#worker.onmessage = ({ data }) => {
        if (data.crash) this.stop(data.crash);
        else if (data.progress) this.#onProgress(data.progress);
        else if (data.end) resolve(data.end);
        else show(data.kind, data.content);
      };
    });
    this.#worker.postMessage(request);
    return Promise.race([this.#ended, done]);
  }

  stop(cause) {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    this.#reject(new Error(cause));
  }
}
