package overwrite

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"

	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/format/zarr"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// containerMarks are the files that make a folder a Zarr, an N5 or a precomputed volume.
var containerMarks = []string{"zarr.json", ".zgroup", ".zarray", "attributes.json", "info"}

// ProtectDataset adds the files of a source that dataset.Open gave for a name and options. If the name is that of a
// container on the disk, its other images and labels are protected too, though new ones may be added.
func (g *Guard) ProtectDataset(ctx context.Context, name string, options format.Options, source volume.Source) error {
	files, err := dataset.Files(ctx, name, options, source)
	if err != nil || len(files) == 0 {
		return err
	}
	g.Protect(files...)
	named, err := dataset.Locate(ctx, name, options)
	if err != nil {
		return err
	}
	_, onDisk := named.Store.(store.Disk)
	isMark := func(mark string) bool { return exists(filepath.Join(named.String(), mark)) }
	if onDisk && slices.ContainsFunc(containerMarks, isMark) {
		g.containers.add(named.Canonical(), named)
	}
	return nil
}

// containerOf finds the protected container in which an output would replace something. An empty folder and a store
// that voxview wrote there are the user's own outputs, which a command may be repeated on.
func (g *Guard) containerOf(output string) (container store.Location, found bool) {
	for folder := range ancestors(output) {
		if container, found = g.containers.find(folder); found {
			return container, exists(output) && !isEmptyFolder(output) && !isOwnStore(output)
		}
	}
	return container, false
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

func isEmptyFolder(name string) bool {
	entries, err := os.ReadDir(name)
	return err == nil && len(entries) == 0
}

func isOwnStore(folder string) bool {
	for _, name := range []string{"zarr.json", ".zattrs"} {
		metadata, _ := os.ReadFile(filepath.Join(folder, name)) // a store has only one of the two
		if bytes.Contains(metadata, []byte(`"voxview":`)) {
			return true
		}
	}
	return exists(filepath.Join(folder, zarr.UnfinishedFile))
}
