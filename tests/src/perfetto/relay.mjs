// Runs Perfetto's trace processor, as built for its web page, between standard input and output.
// Usage: node relay.mjs FOLDER, where FOLDER has engine_bundle.js and its WebAssembly.

import console from "node:console";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { runInThisContext } from "node:vm";

const folder = process.argv[2];
const bundle = join(folder, "engine_bundle.js");

// The bundle expects to be a web worker, which fetches its WebAssembly synchronously.
class FileRequest {
  response = new Uint8Array();

  /**
   * @param {string} _method
   * @param {string} name
   */
  open(_method, name) {
    this.response = new Uint8Array(readFileSync(join(folder, name)));
  }

  send() {}
}

/** @typedef {(message: {data: unknown}) => void} Listener */
/** @type {{location: URL, onmessage: Listener}} */
const worker = { location: pathToFileURL(bundle), onmessage() {} };
Object.assign(globalThis, { self: worker, WorkerGlobalScope: Object, XMLHttpRequest: FileRequest });

// Its warnings tell of progress, and come again in the error if it fails.
console.log = console.warn = () => {};
// It refuses to run where it sees `process`.
const source = `((process) => {${readFileSync(bundle, "utf8")}\n})`;
runInThisContext(source, { filename: bundle })();

/** @type {{onmessage: Listener, postMessage: (reply: Uint8Array) => void}} */
const port = { onmessage() {}, postMessage: (reply) => void process.stdout.write(reply) };
worker.onmessage({ data: port });
for await (const data of process.stdin) {
  port.onmessage({ data });
}
