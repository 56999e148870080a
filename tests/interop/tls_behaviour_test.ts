import { testBehaviour } from "../tls/behaviour_table.ts";
import { testLayering } from "../tls/layer_table.ts";

testBehaviour("openssl");
testLayering("openssl");
