import { type Group, salt } from "../support/bench.ts";
import { HELLO_OUTPUT, helloWithScript } from "../support/hello.ts";
import { startHost } from "../support/host.ts";
import { printBlocks } from "../support/table.ts";
import { filled } from "../support/templates.ts";
import { Visitor } from "../support/visitor.ts";

export const flood: Group = {
  rows: ["flood"],
  async measure(bench) {
    const host = await startHost(bench);
    const visitor = await Visitor.arrive(bench);
    await visitor.visit(host.lab, HELLO_OUTPUT);
    const { blocks } = await bench.interleave({
      async blocks() {
        const SALT = salt();
        await visitor.open(helloWithScript(filled("flood.py", { SALT })), String(SALT));
        await visitor.idle();
        return (await visitor.withLongestBlock(() => visitor.run(new RegExp(`done ${SALT}`)))).block;
      },
    });
    printBlocks("while a script prints without pause", blocks);
  },
};
