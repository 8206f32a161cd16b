// The little of Node that relay.mjs uses.

declare module "node:console" {
  export default console;
}
declare module "node:fs" {
  export function readFileSync(path: string): Uint8Array;
  export function readFileSync(path: string, encoding: "utf8"): string;
}
declare module "node:path" {
  export function join(...parts: string[]): string;
}
declare module "node:process" {
  const process: {
    argv: string[];
    stdin: AsyncIterable<Uint8Array>;
    stdout: { write(bytes: Uint8Array): boolean };
  };
  export default process;
}
declare module "node:url" {
  export function pathToFileURL(path: string): URL;
}
declare module "node:vm" {
  export function runInThisContext(code: string, options: { filename: string }): () => void;
}
