package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"voxview/internal/format/dataset"
	"voxview/internal/store"
)

// outputFolder locates a store to be written, which must neither hold the source nor lie among its chunks.
func (d *datasetFlags) outputFolder(command *cobra.Command, name string, source dataset.Identity) (store.Location, error) {
	if name == "" {
		return store.Location{}, usagef("the output's name is empty")
	}
	folder, err := dataset.Locate(command.Context(), name, d.options)
	if err != nil {
		return folder, fmt.Errorf("%s: %w", store.Redact(name), err)
	}
	output := dataset.CanonicalName(folder)
	for _, file := range source.Files {
		if input := dataset.CanonicalName(file); isWithin(input, output) || isWithin(output, input) {
			return folder, fmt.Errorf("%v: writing here would change the source, %v; choose another name", folder, file)
		}
	}
	return folder, nil
}

func isWithin(name, folder string) bool {
	relative, err := filepath.Rel(folder, name)
	return err == nil && filepath.IsLocal(relative)
}

func registerZarr(command *cobra.Command, version *int) {
	command.Flags().IntVar(version, "zarr", 3, "Zarr `VERSION`: 3 for sharded OME-Zarr 0.5, or 2 for OME-Zarr 0.4")
}

func checkZarr(version int) error {
	if version != 2 && version != 3 {
		return usagef("--zarr is %d, and must be 2 or 3", version)
	}
	return nil
}
