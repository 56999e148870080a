import { freePort } from "../../support/server.ts";
import { startDaemon } from "./daemon.ts";

/** Runs a program on each connection to a loopback port, as inetd does. Words hold no commas. */
export async function startInetd(...words: string[]) {
  const port = freePort();
  const listen = `TCP4-LISTEN:${port},bind=127.0.0.1,reuseaddr,fork`;
  return { ...await startDaemon("socat", [listen, `EXEC:${words.join(" ")},nofork`], port), port };
}
