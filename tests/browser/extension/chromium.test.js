import { testIn } from "./cases.js";

await testIn("chromium");
