import { curl } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";

/** Runs the command against one server that stands for every host, and sets the given cookies. */
export async function visit(args: string[], cookies: string[] = [], options = {}) {
  const lines = cookies.map((cookie) => `Set-Cookie: ${cookie}`);
  await using server = serveHttp([reply("", "200 OK", ...lines), reply()], options);
  const result = await curl([
    "-k",
    "--no-progress-meter",
    "--connect-to",
    `::${server.host}`,
    ...args,
  ], options);
  const sent = server.requests.map((request) => /^Cookie: (.*)\r$/m.exec(request)?.[1]);
  return { ...result, sent };
}

/** The lines of a file that are not comments. */
export function entries(text: string) {
  return text.split("\n").filter((line) => line && !line.startsWith("# "));
}
