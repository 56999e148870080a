import { testVerdicts } from "../tls/engine_table.ts";

testVerdicts("openssl");
testVerdicts("default");
testVerdicts("no libssl");
