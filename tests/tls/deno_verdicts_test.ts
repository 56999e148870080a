import { testVerdicts } from "./engine_table.ts";

testVerdicts("deno");
