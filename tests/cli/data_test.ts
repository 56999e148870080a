import { assertEquals, assertStringIncludes } from "@std/assert";
import { fromBytes } from "../../lib/core/bytes.ts";
import type { MimePart } from "../../lib/core/settings/http.ts";
import { curl, tempFolder } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";
import { parse, refusal } from "./parse.ts";

async function body(...args: string[]) {
  return fromBytes((await parse(args)).settings.postData!);
}

/** A part with its content made plain and its absent fields left out. */
function plain({ content, headers, ...fields }: MimePart): unknown {
  const { kind: _, ...value } = content;
  return JSON.parse(JSON.stringify({
    ...fields,
    ...headers.length ? { headers } : {},
    ...content.kind === "bytes" ? { text: fromBytes(content.bytes) } : value,
    ...content.kind === "multipart" ? { parts: content.parts.map(plain) } : {},
  }));
}

async function form(...fields: string[]) {
  return (await parse(fields.flatMap((field) => ["-F", field]))).settings.form!.map(plain);
}

Deno.test("the data options read files each in their own way, and join with &", async () => {
  using folder = tempFolder();
  const file = folder.write("d", "\xef\xbb\xbfa b\r\n\0c");
  assertEquals(await body("-d", `@${file}`, "--data-ascii", "d"), "\xef\xbb\xbfa bc&d");
  assertEquals(await body("--data-binary", `@${file}`), "\xef\xbb\xbfa b\r\n\0c");
  assertEquals(await body("--data-raw", `@${file}`), `@${file}`);
  assertEquals(await body("--data-urlencode", `n@${file}`), "n=%EF%BB%BFa+b%0D%0A%00c");
  assertEquals(await body("--data-urlencode", "=a=b", "--data-urlencode", "c d"), "a%3Db&c+d");
  assertEquals(await body("-d", "", "-d", "a", "-d", ""), "a&");
});

Deno.test("--json joins its pieces and adds the headers that are not given", async () => {
  await using server = serveHttp(reply());
  await curl(["--json", "[1,", "--json", "@-", "-H", "accept: */*", server.url], { stdin: "2]\n" });
  assertStringIncludes(server.requests[0], "accept: */*\r\nContent-Type: application/json\r\n");
  assertEquals(server.requests[0].split("\r\n").slice(-3), ["Content-Length: 6", "", "[1,2]\n"]);
});

Deno.test("-G and --url-query add to the URL's query", async () => {
  await using server = serveHttp((request) => reply(`${request.split(" HTTP")[0]}\n`));
  const url = `${server.url}/?a`;
  const queries = ["--url-query", "b=c d", "--url-query", "+%3d"];
  const { stdout } = await curl(["-Gd", "b", "-d", "c", url, "--next", ...queries, "-d", "x", url]);
  assertEquals(stdout, "GET /?a&b&c\nPOST /?a&b=c+d&%3D\n");
});

Deno.test("-F reads text, files and their parameters", async () => {
  assertEquals(
    await form(
      "a= x y ;type=text/plain; charset=utf-8;filename=f",
      'b="x;\\"y\\\\"; encoder=base64;headers=A: 1;headers="B: ;"',
      "c=@dir/f.txt",
      'd=@"x,y";filename=""',
      "e=<f.txt;type=a/b",
      '="open',
    ),
    [
      { name: "a", text: "x y", type: "text/plain; charset=utf-8", filename: "f" },
      { name: "b", text: 'x;"y\\', encoder: "base64", headers: ["A: 1", "B: ;"] },
      { name: "c", path: "dir/f.txt", filename: "f.txt" },
      { name: "d", path: "x,y", filename: "" },
      { name: "e", path: "f.txt", type: "a/b" },
      { text: '"open' },
    ],
  );
});

Deno.test("-F nests parts for a list of files and between =( and =)", async () => {
  assertEquals(await form("a=@x;type=a/b,y", "=(;type=multipart/related", "=in", "=)", "=out"), [
    { name: "a", parts: [{ path: "x", filename: "x", type: "a/b" }, { path: "y", filename: "y" }] },
    { type: "multipart/related", parts: [{ text: "in" }] },
    { text: "out" },
  ]);
});

Deno.test("-F reads a part's headers from a file, unfolding them", async () => {
  using folder = tempFolder();
  const file = folder.write("h", "# note\r\nA: 1\r\n  more \r\n\r\nB: 2");
  assertEquals(await form(`=x;headers=@${file}`), [{ text: "x", headers: ["A: 1  more", "B: 2"] }]);
});

Deno.test("-F warns of what it leaves out, and refuses what it cannot read", async () => {
  const { stderr } = await parse(["-F", "a=x;y", "-F", "b=<f;filename=g"]);
  assertStringIncludes(stderr, "skip unknown form field: y");
  assertStringIncludes(stderr, "Field filename not allowed here: g");
  assertStringIncludes((await refusal(["-F", "a"])).text, "Illegally formatted input field");
  assertStringIncludes((await refusal(["-F=)"])).text, "no multipart to terminate");
  assertStringIncludes((await refusal(Array(41).fill("-F=("))).text, "nested too deeply");
});

Deno.test("--form sends standard input, and --form-string its text untouched", async () => {
  await using server = serveHttp(reply());
  await curl(["--form", "a=@-", "--form-string", "b=@x;type=y", server.url], { stdin: "in\r\n" });
  assertStringIncludes(server.requests[0], 'name="a"; filename="-"\r\n\r\nin\r\n\r\n--');
  assertStringIncludes(server.requests[0], 'name="b"\r\n\r\n@x;type=y\r\n--');
});
