import { assertEquals, assertStringIncludes } from "@std/assert";
import { curl, tempFolder } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";
import { refusal } from "./parse.ts";

const STARTS = {
  "--header": "A: ",
  "--proxy-header": "A: ",
  "--user-agent": "",
  "--referer": "",
  "--request": "",
  "--request-target": "",
  "--range": "0-",
  "--oauth2-bearer": "",
  "--aws-sigv4": "",
  "--haproxy-clientip": "",
  "--form": "a=b;type=text/",
  "-F": "a=b;headers=A: ",
};

Deno.test("a value cannot add a line to a request", async () => {
  for (const [option, start] of Object.entries(STARTS)) {
    for (const breaker of ["\r\n", "\n", "\r", "\0"]) {
      const { code, text } = await refusal([option, `${start}1${breaker}B: 2`, "URL"]);
      assertEquals([code, text], [2, `option ${option}: a line break or NUL is not allowed here`]);
    }
  }
});

Deno.test("a line of a header file cannot hide a second one behind a CR", async () => {
  using folder = tempFolder();
  const file = folder.write("headers", "A: 1\rB: 2\n");
  assertEquals((await refusal(["-H", `@${file}`, "URL"])).code, 2);
});

Deno.test("a header may end in the CR that a shell leaves of a response's line", async () => {
  await using server = serveHttp(reply());
  assertEquals((await curl(["-s", "-H", "A: 1\r", server.url])).code, 0);
  assertStringIncludes(server.requests[0], "\r\nA: 1\r");
});
