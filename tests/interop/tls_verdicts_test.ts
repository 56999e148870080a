import { testVerdicts } from "../tls/verdict_table.ts";

testVerdicts("openssl");
testVerdicts("default");
testVerdicts("no libssl");
