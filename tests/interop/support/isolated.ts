import { program, startDaemon } from "./daemon.ts";

/**
 * Starts a server that insists on looking up the machine's name or on using fixed folders. It gets
 * the name localhost, and mounts of its own, which the shell commands in `setUp` may change.
 */
export function startIsolated(name: string, args: string[], port: number, setUp: string[] = []) {
  const script = ["hostname localhost", ...setUp, 'exec "$@"'].join(" && ");
  const command = ["sh", "-c", script, "sh", program(name), ...args];
  return startDaemon("unshare", ["--mount", "--uts", ...command], port);
}
