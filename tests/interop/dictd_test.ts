import { assertStringIncludes } from "@std/assert";
import { tempFolder } from "../support/curl.ts";
import { freePort } from "../support/server.ts";
import { assertSameAsCurl } from "./support/compare.ts";
import { startIsolated } from "./support/isolated.ts";

/** Leaves out the banner's process id and the timings. */
const normalize = (stdout: string) => stdout.replace(/^220 .*|\[d\/m\/c.*/gm, "");

Deno.test("DICT gives what curl gives from dictd", async () => {
  using folder = tempFolder();
  Deno.chmodSync(folder.path, 0o755);
  const port = freePort();
  // The index gives each entry's offset and length in base 64.
  const config = folder.write(
    "dictd.conf",
    `database words {
      data "${folder.write("words.dict", "a transfer\na cold food\n")}"
      index "${folder.write("words.index", "curl\tA\tL\nice cream\tL\tM\n")}"
    }`,
  );
  const options = ["-d", "nodetach", "--listen-to", "127.0.0.1", "--pid-file", "/dev/null"];
  await using _dictd = await startIsolated(
    "dictd",
    [...options, "-p", `${port}`, "-c", config],
    port,
  );
  for (
    const [path, expected] of [
      ["/d:curl", "a transfer"],
      ["/d:ice%20cream:words", "a cold food"],
      ["/m:cu:words:prefix", 'words "curl"'],
      ["/d:missing", "552 no match"],
      ["/show:db", "110 1 databases"],
    ]
  ) {
    const { stdout } = await assertSameAsCurl([`dict://127.0.0.1:${port}${path}`], { normalize });
    assertStringIncludes(stdout, expected);
  }
});
