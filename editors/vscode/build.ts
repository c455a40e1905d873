// Bundles the extension, and the server that PHIGRAM_SERVER names, or else the release build if there is one.

import { buildSync } from "esbuild";
import { cpSync, existsSync, rmSync } from "node:fs";
import { program } from "./src/program";

const shared = { bundle: true, minify: true };
buildSync({ ...shared, entryPoints: ["src/extension.ts"], outfile: "dist/extension.js", platform: "node", external: ["vscode"] });
buildSync({ ...shared, entryPoints: ["src/view/main.ts"], outfile: "dist/view.js" });

const server = process.env.PHIGRAM_SERVER ?? `../../target/release/${program}`;
rmSync("server", { recursive: true, force: true });
if (existsSync(server) || process.env.PHIGRAM_SERVER) {
  cpSync(server, `server/${program}`);
} else {
  console.warn(`There is no ${server}, so the extension will look for phigram on the PATH.`);
}
