// Python, off the page's thread. The build puts Pyodide and the wheels beside this file.
import { loadPyodide } from "pyodide";
import shell from "./shell.py";

const plainFetch = fetch;
let [bytes, megabytes] = [0, 0];

function count(chunk, stream) {
  stream.enqueue(chunk);
  bytes += chunk.length;
  if (bytes >= (megabytes + 1) * 1e6) postMessage({ progress: `Loading Python: ${(megabytes = Math.floor(bytes / 1e6))} MB…` });
}

/** Tell the page what could not be loaded, and wait for it to end this worker. */
function giveUp(name, cause) {
  postMessage({ crash: `${name} could not be loaded: ${cause}. Run a cell to try again.` });
  return new Promise(() => {});
}

/** Fetch a whole file, or tell the page why not. Pyodide would swallow the error, and wait for ever. */
async function download(address) {
  const name = new URL(address, location).pathname.split("/").at(-1);
  try {
    const response = await plainFetch(address, { cache: "no-cache" }); // a new build keeps the names
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const body = await new Response(response.body.pipeThrough(new TransformStream({ transform: count }))).arrayBuffer();
    if (name.endsWith(".wasm") && !WebAssembly.validate(body)) throw new Error("the file is damaged");
    return new Response(body, response);
  } catch (error) {
    return giveUp(name, error instanceof TypeError ? "the connection broke" : error.message);
  }
}

async function start() {
  globalThis.fetch = download; // for Pyodide's own files
  const addresses = await (await download("wheels.json")).json();
  const [python, ...wheels] = await Promise.all([
    loadPyodide({ indexURL: new URL("pyodide/", location).href }),
    ...addresses.map(async (address) => (await download(address)).arrayBuffer()),
  ]);
  globalThis.fetch = plainFetch;
  postMessage({ progress: "Starting Python…" });
  const extractDir = python.runPython("import site; site.getsitepackages()[0]");
  for (const wheel of wheels) python.unpackArchive(wheel, "zip", { extractDir });
  python.FS.writeFile(`${extractDir}/page_shell.py`, shell);
  return python.pyimport("page_shell").run;
}

const lastLine = (error) => error.message.trim().split("\n").at(-1);
const started = start().catch((error) => giveUp("Python", lastLine(error)));
onmessage = async ({ data: { cell, source, after } }) => {
  try {
    const run = await started;
    const end = run(cell, source, after, (kind, content) => postMessage({ kind, content }));
    postMessage({ end: end.toJs({ dict_converter: Object.fromEntries }) });
  } catch (error) {
    postMessage({ crash: `Python ended: ${lastLine(error)}` });
  }
};
