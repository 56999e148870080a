import { assertStringIncludes } from "@std/assert";
import { tempFolder } from "../support/curl.ts";
import { CA_FILE } from "../support/server.ts";
import { assertSameAsCurl } from "./support/compare.ts";
import { program } from "./support/daemon.ts";
import { startInetd } from "./support/inetd.ts";
import { startStunnel } from "./support/stunnel.ts";

Deno.test("gopher and gophers give what curl gives from Gophernicus", async () => {
  using root = tempFolder();
  Deno.chmodSync(root.path, 0o755);
  root.write("a note.txt", "Hello\n");
  root.write("data.bin", "\0\xff".repeat(100_000));
  const options = ["-h", "localhost", "-r", root.path, "-nr", "-ns", "-nm", "-nv", "-nu", "-nx"];
  await using server = await startInetd(program("gophernicus"), ...options);
  await using tls = await startStunnel(server.port);
  for (const base of [`gopher://127.0.0.1:${server.port}`, `gophers://localhost:${tls.port}`]) {
    for (
      const [path, expected] of [
        ["/", "0a note.txt"],
        ["/0/a%20note.txt", "Hello\r\n"],
        ["/9/data.bin", "\0\xff".repeat(100_000)],
        ["/1/missing", "not found"],
      ]
    ) {
      const { stdout } = await assertSameAsCurl(["--cacert", CA_FILE, base + path]);
      assertStringIncludes(stdout, expected);
    }
  }
});
