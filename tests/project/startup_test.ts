import { assert, assertEquals } from "@std/assert";
import { curl, ROOT, tempFolder } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";

/** Each module costs start-up time, so a plain GET must not come to load more unnoticed. */
const MOST_MODULES = 50;

Deno.test("a plain GET loads few modules, and none from npm", async () => {
  await using server = serveHttp(reply("body"));
  using folder = tempFolder();
  const env = { DENO_COVERAGE_DIR: folder.path };
  assertEquals((await curl(["-fsSL", server.url], { env })).stdout, "body");
  const loaded = folder.list().filter((name) => name.endsWith(".json"))
    .map((name) => JSON.parse(folder.read(name)).url);
  assertEquals(loaded.filter((url) => !url.startsWith(`file://${ROOT}`)), []);
  assert(loaded.length > 1 && loaded.length <= MOST_MODULES, loaded.join("\n"));
});
