import { expect, test, vi } from "vitest";
import { decodeText, filesFromTexts } from "../../base/text.ts";
import { BUILT_IN } from "../../project/releases.ts";
import { Library } from "./library.ts";
import type { Entry, Store } from "./persist.ts";
import { Workspace } from "./workspace.ts";

/** IndexedDB itself is driven by the browser tests. This one can be made to fail at a chosen write. */
function memoryStore() {
  const entries = new Map<string, Entry>();
  const contents = new Map<string, Map<string, Uint8Array>>();
  const store = {
    full: false,
    list: async () => [...entries.values()],
    read: async (id) => new Map(contents.get(id)),
    async write(entry, changes) {
      if (store.full) throw new Error("Quota exceeded");
      const files = contents.get(entry.id) ?? new Map();
      for (const [path, bytes] of changes) bytes ? files.set(path, bytes) : files.delete(path);
      contents.set(entry.id, files);
      entries.set(entry.id, entry);
    },
    async remove(id) {
      entries.delete(id);
      contents.delete(id);
    },
  } satisfies Store & { full: boolean };
  return store as Store & { full: boolean };
}

function openTab(store: Store) {
  const workspace = new Workspace();
  const library = new Library(store, { workspace, open: (files) => workspace.open(files) }, () => {});
  library.open({ kind: "lesson", name: "hello" }, "My hello", filesFromTexts({ "a.py": "a", "b.py": "b" }));
  const settled = () => vi.waitFor(() => expect(library.saver.pending.value).toBe(0));
  return { workspace, library, settled };
}

async function stored(store: Store) {
  const read = async ({ id, name }: Entry) => [
    name,
    Object.fromEntries([...(await store.read(id))].map(([path, bytes]) => [path, decodeText(bytes)])),
  ];
  return Object.fromEntries(await Promise.all((await store.list()).map(read)));
}

test("a lesson is saved, whole, at its first edit and not before", async () => {
  const store = memoryStore();
  const { workspace } = openTab(store);
  expect(await stored(store)).toEqual({});
  workspace.write("a.py", "edited");
  expect(await stored(store)).toEqual({ "My hello": { "a.py": "edited", "b.py": "b" } });
});

test("two tabs that have not heard of each other's edits lose neither", async () => {
  const store = memoryStore();
  const [one, two] = [openTab(store), openTab(store)];
  one.workspace.write("a.py", "first");
  const id = one.library.openId as string;
  two.library.open({ kind: "saved", id }, "My hello", await store.read(id));
  one.workspace.write("a.py", "from one");
  two.workspace.write("b.py", "from two");
  await two.library.refresh();
  expect(await stored(store)).toEqual({ "My hello": { "a.py": "from one", "b.py": "from two" } });
  expect(two.workspace.files.value).toEqual(await store.read(id));
});

test("a workspace deleted in another tab is saved anew by the next edit", async () => {
  const store = memoryStore();
  const { workspace, library } = openTab(store);
  workspace.write("a.py", "first");
  await store.remove(library.openId as string);
  await library.refresh();
  workspace.write("a.py", "second");
  expect(await stored(store)).toEqual({ "My hello": { "a.py": "second", "b.py": "b" } });
});

test("what full storage refused is written with the next edit, deletions too", async () => {
  const store = memoryStore();
  const { workspace, library, settled } = openTab(store);
  workspace.write("a.py", "first");
  store.full = true;
  workspace.write("a.py", "refused");
  workspace.remove("b.py");
  await settled();
  expect([...library.saver.unsaved.value.values()]).toMatchObject([{ reason: "Quota exceeded" }]);

  store.full = false;
  workspace.write("c.py", "c");
  await settled();
  expect(await stored(store)).toEqual({ "My hello": { "a.py": "refused", "c.py": "c" } });
  expect(library.saver.unsaved.value.size).toBe(0);
});

test("a workspace records the built-in releases, and names its own once those have changed", async () => {
  const store = memoryStore();
  const { workspace, library, settled } = openTab(store);
  workspace.write("m.cpp", "NB_MODULE(m, m) {}");
  await settled();
  const { entry, files } = await library.read(library.openId);
  expect(entry.releases).toEqual(BUILT_IN);
  for (const releases of [BUILT_IN, undefined]) {
    library.openSaved({ ...entry, releases }, files);
    expect(workspace.files.value).toBe(files);
  }
  library.openSaved({ ...entry, releases: { nanobind: "2.9.2", pybind11: "2.13.6" } }, files);
  await settled();
  expect((await stored(store))["My hello"]["bindlab.toml"]).toBe('nanobind = "2.9.2"\n');
});
