import { assertEquals, assertThrows } from "@std/assert";
import { GssContext } from "../../lib/auth/gssapi.ts";
import { CurlError } from "../../lib/core/errors.ts";

Deno.test("without a GSS-API library the option is refused with exit 4", {
  permissions: { ffi: false },
}, () => {
  const options = { option: "--negotiate", service: "HTTP", host: "a.test", mechanism: "spnego" };
  const error = assertThrows(() => new GssContext(options), CurlError, "--negotiate: no GSS-API");
  assertEquals(error.code, 4);
});
