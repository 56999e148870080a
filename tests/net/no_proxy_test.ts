import { assertEquals } from "@std/assert";
import { bypassesProxy } from "../../lib/net/proxy/no_proxy.ts";

const CASES = [
  ["www.example.com", "example.com", true],
  ["WWW.example.com.", "a.test, .Example.com.", true],
  ["example.com", ".example.com", true],
  ["badexample.com", "example.com", false],
  ["example.com", "www.example.com", false],
  ["example.com", "*.example.com,*", false],
  ["example.com", "a.test example.com", false],
  ["example.com", ",,.", false],
  ["192.168.0.1", "0.1", false],
  ["192.168.1.9", "192.168.0.0/23", true],
  ["192.168.2.9", "192.168.0.0/23", false],
  ["192.168.0.1", "192.168.0.1/33,192.168.0.1/x", false],
  ["2001:db8::1", "2001:DB8::/33", true],
  ["2001:db8:8000::1", "2001:db8::/33", false],
  ["::1", "127.0.0.1,0:0::1", true],
];

Deno.test("a no-proxy list matches whole labels, addresses and ranges", () => {
  for (const [host, list, expected] of CASES) {
    assertEquals(bypassesProxy(host, list), expected, `${host} in ${list}`);
  }
});
