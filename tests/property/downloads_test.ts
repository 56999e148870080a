import { assert, assertEquals } from "@std/assert";
import { parseMetalink } from "../../lib/run/downloads/metalink_document.ts";
import { segmentBounds } from "../../lib/run/downloads/segments.ts";
import { fc, madeOf, outcome, property } from "../support/property.ts";

const names = madeOf("a", "/", "..", ".", "\\", "&#47;", "&#9;");
const children = madeOf(
  ...["<url>u</url>", '<url priority="x"/>', "<size>1</size>", "<size/>", '<hash type="md5"/>'],
  ...["<resources>", "</resources>", "<![CDATA[x]]>"],
);

property(
  "a Metalink gives names inside the folder, or exit 8",
  names,
  children,
  async (name, xml) => {
    for (const inside of ["", xml]) {
      const text = `<metalink><file name="${name}">${inside}</file></metalink>`;
      const { value: files, code } = await outcome(() => parseMetalink(text));
      if (!files) assertEquals(code, 8);
      else assert(!/^\/|\\|(^|\/)\.\.(\/|$)|[^ -~\x80-\xff]/.test(files[0].name), files[0].name);
    }
  },
);

const offset = fc.integer({ min: 0, max: 2 ** 28 });

property(
  "segments cover their stretch, in at most the number asked for, of at least 1 MiB",
  ...[offset, offset, fc.integer({ min: 1, max: 64 })],
  (start, length, count) => {
    const bounds = segmentBounds(start, start + length, count);
    const sizes = bounds.slice(1).map((end, index) => end - bounds[index]);
    assertEquals([bounds[0], bounds.at(-1)], [start, start + length]);
    assert(sizes.length === 1 || (sizes.length <= count && sizes.every((size) => size >= 2 ** 20)));
  },
);
