import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { filesFromTexts } from "../../src/base/text.ts";
import { writeTree } from "../../src/node/files/trees.ts";
import { nativePeer } from "../peers/native.ts";
import type { Bench, Group } from "../support/bench.ts";
import { HELLO_OUTPUT } from "../support/hello.ts";
import { type Host, megabytes, startHost } from "../support/host.ts";
import { bindlab, timed } from "../support/programs.ts";
import { PYBIND11_SUBJECT as SUBJECT } from "../support/subjects.ts";
import { printBlocks, printComparison, printLimit } from "../support/table.ts";
import { Visitor } from "../support/visitor.ts";

type Peer = () => Promise<number>;

/** A new visitor, who has the compiler and has built nothing with it. */
async function arrive(bench: Bench, host: Host): Promise<Visitor> {
  const visitor = await Visitor.arrive(bench);
  await visitor.visit(host.lab, HELLO_OUTPUT);
  await visitor.storedForOffline();
  await visitor.downloadCompiler(host);
  host.transfers.length = 0;
  await visitor.open(SUBJECT.texts, "class Flat");
  return visitor;
}

async function firstEdits(bench: Bench, host: Host, native: Peer): Promise<void> {
  const twice = async (work: Peer) => (await work()) + (await work());
  const { ours, peer } = await bench.interleave({
    async ours() {
      const visitor = await arrive(bench, host);
      const measured = await visitor.withLongestBlock(() => twice(() => visitor.editAndRun(SUBJECT.edit())));
      await visitor.leave();
      return { ...measured, downloaded: megabytes(host.transfers, "size") };
    },
    peer: () => twice(native),
  });
  const work = "The first two pybind11 edits, once the compiler has arrived";
  printComparison({ work, unit: "ms", ours: ours.map(({ result }) => result), peer, atMost: 1 });
  const downloaded = ours.map((round) => round.downloaded);
  printLimit({ work: "Further download for pybind11", unit: "MB", ours: downloaded, limit: 15 });
  printBlocks(
    "while it first builds with pybind11",
    ours.map(({ block }) => block),
  );
}

async function warmEdit(bench: Bench, host: Host, native: Peer): Promise<void> {
  const visitor = await arrive(bench, host);
  const ours = async () => {
    const time = await visitor.editAndRun(SUBJECT.edit());
    await visitor.idle();
    return time;
  };
  for (const warmUp of [ours, ours]) await warmUp();
  const samples = await bench.interleave({ ours, peer: native });
  printComparison({ work: "A pybind11 edit in a warm page", unit: "ms", atMost: 0.4, ...samples });
  await visitor.leave();
}

async function terminalEdit(bench: Bench, native: Peer): Promise<void> {
  const folder = bench.temporaryFolder();
  writeTree(folder, filesFromTexts(SUBJECT.texts));
  const editAndRun = (compiler: string) => () => {
    const { path, from, to, output } = SUBJECT.edit();
    writeFileSync(join(folder, path), readFileSync(join(folder, path), "utf8").replace(from, to));
    return timed(output, () => bindlab(["run", folder, "--compiler", compiler]));
  };
  const sides = { clang: editAndRun("clang"), wasm: editAndRun("wasm") };
  for (const fillCaches of Object.values(sides)) await fillCaches();
  const { peer, ...compilers } = await bench.interleave({ ...sides, peer: native });
  for (const [compiler, ours] of Object.entries(compilers)) {
    const work = `A pybind11 edit and \`bindlab run --compiler ${compiler}\``;
    printComparison({ work, unit: "ms", ours, peer, atMost: 1 });
  }
}

export const pybind11Edit: Group = {
  rows: ["edit-pybind11", "first-edits-pybind11", "run-pybind11"],
  async measure(bench) {
    const host = await startHost(bench);
    const native = await nativePeer(bench, SUBJECT);
    if (bench.wants("edit-pybind11")) await warmEdit(bench, host, native);
    if (bench.wants("first-edits-pybind11")) await firstEdits(bench, host, native);
    if (bench.wants("run-pybind11")) await terminalEdit(bench, native);
  },
};
