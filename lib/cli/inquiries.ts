import { writeAll } from "../core/files.ts";
import type { Command, Inquiry } from "./command.ts";
import { versionText } from "./version.ts";

export function answer(_inquiry: Inquiry, command: Command): number {
  writeAll(command.process.stdout, versionText());
  return 0;
}
