// Python, off the page's thread. The build puts Pyodide and the wheels beside this file.
import { loadPyodide } from "pyodide";
import shell from "./shell.py";

async function download(address) {
  const response = await fetch(address, { cache: "no-cache" }); // a new build keeps the names
  if (!response.ok) throw new Error(`${address} could not be loaded (${response.status})`);
  return response;
}

async function start() {
  const addresses = await (await download("wheels.json")).json();
  const [python, ...wheels] = await Promise.all([
    loadPyodide({ indexURL: new URL("pyodide/", location).href }),
    ...addresses.map(async (address) => (await download(address)).arrayBuffer()),
  ]);
  const extractDir = python.runPython("import site; site.getsitepackages()[0]");
  for (const wheel of wheels) python.unpackArchive(wheel, "zip", { extractDir });
  python.FS.writeFile(`${extractDir}/page_shell.py`, shell);
  return python.pyimport("page_shell").run;
}

const started = start();
onmessage = async ({ data: { cell, source, after } }) => {
  try {
    const run = await started;
    const end = run(cell, source, after, (kind, content) => postMessage({ kind, content }));
    postMessage({ end: end.toJs({ dict_converter: Object.fromEntries }) });
  } catch (error) {
    postMessage({ crash: error.message.trim().split("\n").at(-1) });
  }
};
