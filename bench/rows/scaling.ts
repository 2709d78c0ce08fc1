import { type Group, salt } from "../support/bench.ts";
import { HELLO_OUTPUT, helloWithScript } from "../support/hello.ts";
import { startHost } from "../support/host.ts";
import { printComparison } from "../support/table.ts";
import { filled } from "../support/templates.ts";
import { Visitor } from "../support/visitor.ts";

type Values = Record<"COUNT" | "SALT", number>;

interface Kind {
  what: string;
  few: number;
  project(values: Values): Record<string, string>;
}

const KINDS: Record<string, Kind> = {
  "scale-bindings": {
    what: "bindings",
    few: 10,
    project: (values) => ({
      "scaled.cpp": filled("bindings.cpp", values),
      "main.py": filled("count.py", values),
    }),
  },
  "scale-files": {
    what: "files",
    few: 2,
    project: (values) => ({
      ...Object.fromEntries(
        Array.from({ length: values.COUNT }, (_, INDEX) => [
          `part${INDEX}.cpp`,
          filled("part.cpp", { ...values, INDEX }),
        ]),
      ),
      "scaled.cpp": filled("parts.cpp", values),
      "main.py": filled("count.py", values),
    }),
  },
  "scale-output": {
    what: "lines of output",
    few: 10_000,
    project: (values) => helloWithScript(filled("lines.py", values)),
  },
};

export const scaling: Group = {
  rows: Object.keys(KINDS),
  async measure(bench) {
    const host = await startHost(bench);
    const visitor = await Visitor.arrive(bench);
    await visitor.visit(host.lab, HELLO_OUTPUT);

    for (const [row, { what, few, project }] of Object.entries(KINDS)) {
      if (!bench.wants(row)) continue;
      const time = async (COUNT: number) => {
        const SALT = salt();
        await visitor.idle();
        await visitor.open(project({ COUNT, SALT }), String(SALT));
        return visitor.run(new RegExp(`done ${COUNT} ${SALT}`));
      };
      await time(few);
      const samples = await bench.interleave({ ours: () => time(10 * few), peer: () => time(few) });
      const work = `${(10 * few).toLocaleString("en")} ${what}, against ${few.toLocaleString("en")}`;
      printComparison({ work, unit: "ms", atMost: 12, ...samples });
    }
  },
};
