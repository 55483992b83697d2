// Reads OME-Zarr 0.5 stores with zarrita, and writes all levels of each, one after another, to STORE.values.
import assert from "node:assert";
import { appendFileSync } from "node:fs";
import FileSystemStore from "@zarrita/storage/fs";
import * as zarr from "zarrita";

for (const name of process.argv.slice(2)) {
  const group = await zarr.open.v3(new FileSystemStore(name), { kind: "group" });
  assert.equal(group.attrs.ome.version, "0.5");
  for (const { path } of group.attrs.ome.multiscales[0].datasets) {
    const { data } = await zarr.get(await zarr.open.v3(group.resolve(path), { kind: "array" }));
    appendFileSync(name + ".values", new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  }
}
