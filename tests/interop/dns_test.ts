import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { denoFlags } from "../net/support.ts";
import { curl, tempFolder } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";
import { program } from "./support/daemon.ts";
import { startDnsmasq } from "./support/proxies.ts";

Deno.test("dnsmasq's aliases, long answers and denials are understood", async () => {
  await using server = serveHttp(reply("hi"));
  const many = Array.from({ length: 60 }, (_, n) => `--host-record=many.test,127.0.0.${n + 1}`);
  await using dns = await startDnsmasq(
    "--host-record=a.test,127.0.0.1,::1",
    "--cname=alias.test,a.test",
    ...many,
  );
  const get = (host) => curl(["-sv", "--dns-servers", dns.host, `${host}:${server.port}`]);
  const alias = await get("alias.test");
  assertEquals(alias.stdout, "hi");
  assertStringIncludes(alias.stderr, "* IPv6: ::1\n* IPv4: 127.0.0.1\n");
  const long = await get("many.test");
  assertEquals([long.stdout, /IPv4: (.*)/.exec(long.stderr)![1].split(",").length], ["hi", 60]);
  assertEquals((await get("missing.test")).code, 6);
});

/** Runs the command after `setup`, with its own mounts and a network that has only loopback. */
function isolated(setup: string) {
  const script = `${program("ip")} link set lo up && ${setup} && exec "$@"`;
  return [program("unshare"), "--map-root-user", "--net", "--mount", "sh", "-c", script, "sh"];
}

Deno.test("the system's resolver reads the hosts file, with and without FFI", async () => {
  using folder = tempFolder();
  const hosts = folder.write("hosts", "127.0.0.8 listed.test\n::1 listed.test\n");
  const jail = isolated(`mount --bind ${hosts} /etc/hosts`);
  for (const wrapper of [jail, [...jail, ...denoFlags("--deny-ffi")]]) {
    const { stderr } = await curl(["-sSv", "listed.test", "missing.test"], { wrapper });
    assertStringIncludes(stderr, "* IPv6: ::1\n* IPv4: 127.0.0.8\n");
    assertStringIncludes(stderr, "curl: (6) Could not resolve host: missing.test\n");
  }
  const { stderr } = await curl(["-sv4", "--dns-interface", "lo", "listed.test"], {
    wrapper: jail,
  });
  assertStringIncludes(stderr, "* IPv4: 127.0.0.8\n");
});

Deno.test("a zone names the interface of a link-local address", async () => {
  const wrapper = isolated(`${program("ip")} address add fe80::1/64 dev lo nodad`);
  for (const more of [[], ["--keepalive-cnt", "2"]]) {
    const attempt = async (host) =>
      (await curl(["-sv", ...more, `http://[${host}]/`], { wrapper })).stderr;
    assertMatch(await attempt("fe80::1%25lo"), /failed: Connection refused/);
    assertMatch(await attempt("fe80::1"), /failed: Invalid argument/);
  }
});

Deno.test("--interface takes an alias, and a device without an address", async () => {
  const ip = program("ip");
  const cases = [
    [`${ip} address add 127.0.0.9/8 dev lo label lo:1`, "lo:1", /failed: Connection refused/],
    [
      `${ip} address flush dev lo && ${ip} link set lo down`,
      "lo",
      /failed: Network is unreachable/,
    ],
  ];
  for (const [setup, name, failure] of cases) {
    const args = ["-sSv", "-m", "20", "--interface", name, "127.0.0.1"];
    const { code, stderr } = await curl(args, { wrapper: isolated(setup) });
    assertEquals(code, 7, stderr);
    assertMatch(stderr, failure);
  }
});
