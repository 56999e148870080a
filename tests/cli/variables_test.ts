import { assertEquals, assertStringIncludes } from "@std/assert";
import { curl, tempFolder } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";
import { parse, refusal } from "./parse.ts";

async function expanded(definition: string, text: string) {
  const args = ["--variable", definition, "--expand-pass", text];
  return (await parse(args, { env: { SET: "env", BLANK: "" } })).settings.tls.passphrase;
}

Deno.test("--variable takes text, files, the environment and byte ranges", async () => {
  using folder = tempFolder();
  const file = folder.write("v", "\xef\xbb\xbfab\r\n");
  assertEquals(await expanded("v=a=b", "{{v}}"), "a=b");
  assertEquals(await expanded(`v@${file}`, "{{v}}"), "\xef\xbb\xbfab\r\n");
  assertEquals(await expanded(`v[3-4]@${file}`, "{{v}}"), "ab");
  assertEquals(await expanded("v[2-]=abcd", "{{v}}"), "cd");
  assertEquals(await expanded("v[9-9]=abcd", "{{v}}"), "");
  assertEquals(await expanded("%SET=other", "{{SET}}"), "env");
  assertEquals(await expanded("%BLANK=other", "{{BLANK}}"), "");
  assertEquals(await expanded("%UNSET=other", "{{UNSET}}"), "other");
});

Deno.test("functions apply from left to right", async () => {
  assertEquals(await expanded("v= a/\xc3\xa0\n", "{{v:trim:url}}"), "a%2F%C3%A0");
  assertEquals(await expanded('v="\0\n\xff', "{{v:json}}"), '\\"\\u0000\\n\xff');
  assertEquals(await expanded("v=ab", "{{v:b64}} {{v:b64:64dec}}"), "YWI= ab");
  assertEquals(await expanded("v=!", "{{v:64dec}}"), "[64dec-fail]");
});

Deno.test("what is not a reference stays as text, and content is not expanded again", async () => {
  assertEquals(
    await expanded("v={{v}}", "{{v}} \\{{v}} {{a.b}} {{}} {{unset}} {{v"),
    "{{v}} {{v}} {{a.b}} {{}}  {{v",
  );
  const tooLong = `{{${"n".repeat(128)}}}`;
  assertEquals(await expanded("v=1", tooLong), tooLong);
});

Deno.test("a failed definition or expansion is exit 2 with the reason", async () => {
  const cases: [string[], string][] = [
    [["--variable", "%UNSET"], "Variable 'UNSET' import fail, not set"],
    [["--variable", "v[2-1]=abc"], "syntax error in --variable argument"],
    [["--expand-data", "{{v:upper}}"], "unknown variable function in ':upper'"],
    [["--variable", "v=\0", "--expand-data", "{{v}}"], "variable contains null byte"],
    [["--expand-silent"], "variable expansion failure"],
    [["--variable", `v=${"x".repeat(1e6)}`, "--expand-data", "{{v}}".repeat(11)], "longer than"],
    [["--variable", "v=x", "--expand-data", `{{v${":b64".repeat(99)}}}`], "longer than"],
  ];
  for (const [args, reason] of cases) {
    const { code, text } = await refusal(args);
    assertStringIncludes(text, reason);
    assertEquals(code, 2);
  }
});

Deno.test("a variable from standard input holds across --next", async () => {
  await using server = serveHttp((request) => reply(request.split(" ")[1]));
  const url = ["--expand-url", `${server.url}/{{v:url}}`];
  const { stdout } = await curl(["--variable", "v@-", ...url, "--next", ...url], { stdin: "a b" });
  assertEquals(stdout, "/a%20b/a%20b");
});
