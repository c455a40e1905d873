// Where the server is.

import { statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

export const program = process.platform === "win32" ? "phigram.exe" : "phigram";

/** The configured program, or else the bundled one, or else the one on the PATH. */
export function findServer(configured: string, extension: string, path: string): string | undefined {
  // A relative folder would let a workspace supply the program.
  const folders = path.split(delimiter).filter((folder) => isAbsolute(folder));
  const onPath = (name: string): string[] => folders.map((folder) => join(folder, name));
  const candidates = !configured
    ? [join(extension, "server", program), ...onPath(program)]
    : isAbsolute(configured)
      ? [configured]
      : onPath(configured);
  return candidates.find((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
}
