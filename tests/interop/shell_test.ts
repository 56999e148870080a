import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fromBytes, toBytes } from "../../lib/core/bytes.ts";
import { curl, ROOT, spawnCurl, tempFolder } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";
import { program } from "./support/daemon.ts";

// What needs a real shell, terminal or man-page formatter.

async function output(name: string, args: string[], cwd: string) {
  const { stdout, stderr } = await new Deno.Command(program(name), {
    args,
    cwd,
    clearEnv: true,
    env: { HOME: cwd, PATH: "/usr/bin:/bin", TERM: "dumb" },
    signal: AbortSignal.timeout(120_000),
  }).output();
  assertEquals(fromBytes(stderr), "");
  return fromBytes(stdout);
}

async function folderWithScript(shell: string) {
  const folder = tempFolder();
  folder.write("_curl", (await curl(["--completions", shell])).stdout);
  folder.write("sample.txt", "");
  return folder;
}

const COMPLETIONS = {
  "curl --retry-conn": "curl --retry-connrefused",
  "curl --ftp-method si": "curl --ftp-method singlecwd",
  "curl -o sam": "curl -o sample.txt",
};

/** Types a line and Tab into an interactive shell on a terminal, and has it print the result. */
function typeInto(shell: string, setUp: string, line: string, cwd: string) {
  const driver = `zmodload zsh/zpty; zpty shell $1
    zpty -w shell "$2; curl() { echo RAN''=curl \\"\\$@\\" ENDED; }; echo REA''DY"
    zpty -r shell seen '*READY*'; zpty -w shell "$3"$'\\t'
    zpty -r shell seen '*RAN=*ENDED*'; print -r -- $seen; zpty -d shell`;
  return output("zsh", ["-fc", driver, "zsh", shell, setUp, line], cwd);
}

for (
  const [shell, how, setUp] of [
    ["bash --norc", "sourced", "source ./_curl"],
    ["zsh -f", "sourced", "autoload compinit; compinit -u -D; source ./_curl"],
    ["zsh -f", "from fpath", "fpath=($PWD $fpath); autoload compinit; compinit -u -D"],
  ]
) {
  const [name] = shell.split(" ");
  Deno.test(`--completions works in ${name}, ${how}`, async () => {
    using folder = await folderWithScript(name);
    const lines = { ...COMPLETIONS, "curl --retry-res": "curl --retry-resume" };
    for (const [typed, completed] of Object.entries(lines)) {
      assertStringIncludes(await typeInto(shell, setUp, typed, folder.path), `=${completed} ENDED`);
    }
  });
}

Deno.test("--completions works in fish", async () => {
  using folder = await folderWithScript("fish");
  for (const [typed, completed] of Object.entries(COMPLETIONS)) {
    const script = `set fish_complete_path; source _curl; complete -C '${typed}'`;
    const offered = await output("fish", ["--no-config", "-c", script], folder.path);
    assertEquals(offered.split(/\s/)[0], completed.split(" ").at(-1));
  }
});

Deno.test("the man page formats without a warning", async () => {
  const page = await output("groff", ["-man", "-ww", "-Tascii", "-P-cbou", "docs/curl.1"], ROOT);
  assertMatch(page, /-o, --output <file>\n +Saves the body/);
});

/** Runs the command on a terminal, as part of a shell line, and types once it asks. */
async function answerPrompt(args: string[], keys: string, line = "$CURL") {
  const wrapper = [
    "sh",
    "-c",
    `CURL="$*" exec ${program("script")} -qec '${line}' /dev/null`,
    "sh",
  ];
  const child = spawnCurl(args, { wrapper });
  const keyboard = child.stdin.getWriter();
  let screen = "";
  for await (const bytes of child.stdout) {
    const asked = screen.includes("':");
    screen += fromBytes(bytes);
    if (!asked && screen.includes("':")) await keyboard.write(toBytes(keys));
  }
  await Promise.all([keyboard.close().catch(() => {}), child.stderr.cancel(), child.status]);
  return screen;
}

Deno.test("a password is asked for on the terminal, unseen, while stdin carries data", async () => {
  await using server = serveHttp(reply("ok"));
  const args = ["-s", "--user", "ann", "-T", "-", server.url];
  const screen = await answerPrompt(args, "secrex\x7ft\r", "echo data | $CURL");
  assertEquals(screen, "Enter host password for user 'ann':\r\nok");
  assertStringIncludes(server.requests[0], `Authorization: Basic ${btoa("ann:secret")}\r\n`);
  assertStringIncludes(server.requests[0], "\r\ndata\n");
});

Deno.test("Ctrl-C at the prompt ends the command and turns echo back on", async () => {
  await using server = serveHttp(reply("ok"));
  const screen = await answerPrompt(["-u", "ann", server.url], "a\x03", "$CURL; echo =$?; stty -a");
  assertStringIncludes(screen, "=130");
  assert(screen.includes(" echo ") && server.connections === 0, screen);
});

Deno.test("with no terminal, passwords are lines of standard input", async () => {
  await using proxy = serveHttp(reply());
  const args = ["-su", "ann", "--proxy-user", "bo", "-x", proxy.url, "http://host.invalid/"];
  const { stderr } = await curl(args, { wrapper: [program("setsid"), "-w"], stdin: "a\r\nb\n" });
  assertStringIncludes(stderr, "Enter proxy password for user 'bo':");
  assertStringIncludes(proxy.requests[0], `\nAuthorization: Basic ${btoa("ann:a")}`);
  assertStringIncludes(proxy.requests[0], `Proxy-Authorization: Basic ${btoa("bo:b")}`);
});
