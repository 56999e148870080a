// Loaded into the command before it starts. On SIGUSR2 it prints the options of its TCP socket.
const { symbols: libc } = Deno.dlopen("libc.so.6", {
  getsockopt: { parameters: ["i32", "i32", "i32", "buffer", "buffer"], result: "i32" },
});

const OPTIONS = {
  protocol: [1, 38],
  keepAlive: [1, 9],
  priority: [1, 12],
  device: [1, 62],
  tos: [0, 1],
  trafficClass: [41, 67],
  noDelay: [6, 1],
  keepIdle: [6, 4],
  keepInterval: [6, 5],
  keepCount: [6, 6],
  fastOpen: [6, 30],
};

function option(fd: number, [level, name]: number[]) {
  const value = new Int32Array(1);
  return libc.getsockopt(fd, level, name, value, Uint32Array.of(4)) === 0 ? value[0] : undefined;
}

Deno.addSignalListener("SIGUSR2", () => {
  const fd = [...Array(256).keys()].find((fd) => option(fd, OPTIONS.protocol))!;
  const entries = Object.entries(OPTIONS).map(([name, numbers]) => [name, option(fd, numbers)]);
  console.log(JSON.stringify(Object.fromEntries(entries)));
  Deno.exit();
});
