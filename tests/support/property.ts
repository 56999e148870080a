import * as fc from "fast-check";
import { CurlError } from "../../lib/core/errors.ts";

export { fc };

const fuzzRuns = Number(Deno.env.get("FUZZ_RUNS") ?? 0);

/** A property test: seeded and quick, or long and with a fresh seed under `deno task fuzz`. */
export function property(name: string, ...arbitrariesThenCheck) {
  const check = arbitrariesThenCheck.pop();
  Deno.test(name, () =>
    fc.assert(
      fc.asyncProperty(...arbitrariesThenCheck, async (...values) => await check(...values)),
      fuzzRuns ? { numRuns: fuzzRuns } : { numRuns: 200, seed: 20 },
    ));
}

/** What `work` returns, or the code of its CurlError. Any other error fails the test. */
export async function outcome(work: () => unknown) {
  try {
    return { value: await work() };
  } catch (error) {
    if (error instanceof CurlError) return { code: error.code };
    throw error;
  }
}

/** Any string of bytes. */
export const byteString = fc.uint8Array({ maxLength: 200 })
  .map((bytes) => String.fromCharCode(...bytes));

/** Strings built from a grammar's tokens and a little noise, which get deeper than random bytes. */
export function madeOf(...tokens: string[]) {
  const noise = fc.integer({ min: 0, max: 255 }).map((byte) => String.fromCharCode(byte));
  const piece = fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...tokens) }, noise);
  return fc.array(piece, { maxLength: 40, size: "max" }).map((pieces) => pieces.join(""));
}

/** Piece lengths for `split`. */
export const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 8 });

/** Cuts bytes into pieces of the given lengths, which repeat. */
export function split(bytes: Uint8Array, lengths: number[]) {
  const pieces = [];
  for (let at = 0; at < bytes.length;) {
    pieces.push(bytes.subarray(at, at += lengths[pieces.length % lengths.length]));
  }
  return pieces;
}
