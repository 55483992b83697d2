package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"voxview/internal/base/atomicfile"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/format/labelimage"
	"voxview/internal/output/overwrite"
	"voxview/internal/output/snapshot"
	"voxview/internal/store"
)

// source is a dataset that an output is made from. No output may harm it, and it may not change meanwhile.
type source struct {
	*snapshot.Source
	name    string
	options format.Options
	guard   overwrite.Guard
}

// openSource opens a dataset and prints its warnings.
func (d *datasetFlags) openSource(command *cobra.Command, name string) (*source, error) {
	watched, err := snapshot.Open(command.Context(), name, d.options)
	if err != nil {
		return nil, err
	}
	s := &source{Source: watched, name: name, options: d.options}
	if err := s.guard.ProtectDataset(command.Context(), name, d.options, s.Voxels); err != nil {
		s.close()
		return nil, err
	}
	warn(command, name, s.Voxels.Info().Warnings)
	return s, nil
}

func (s *source) close() { s.Voxels.Close() }

// outputFolder locates a store to be written, which must neither hold the source nor lie among its chunks.
func (s *source) outputFolder(ctx context.Context, name string) (store.Location, error) {
	if name == "" {
		return store.Location{}, usagef("the output's name is empty")
	}
	folder, err := dataset.Locate(ctx, name, s.options)
	if err != nil {
		return folder, fmt.Errorf("%s: %w", store.Redact(name), err)
	}
	return folder, s.guard.Check(folder)
}

// warnIfUnversioned says, once the source has been read, that a change to it would not have been noticed.
func (s *source) warnIfUnversioned(command *cobra.Command) {
	if s.Unversioned() {
		warn(command, s.name, []string{"the server sends neither ETag nor Last-Modified, so a change during the reading would go unnoticed"})
	}
}

// createFile starts an output that is none of a guard's inputs.
func createFile(guard *overwrite.Guard, name string, replace bool) (*atomicfile.File, error) {
	if err := guard.CheckPath(name); err != nil {
		return nil, err
	}
	return atomicfile.Create(name, replace)
}

// storeFailure says how to go on after a store could not be finished.
func storeFailure(doing, name string, err error) error {
	advice := "the same command resumes"
	if errors.Is(err, snapshot.ErrChanged) {
		advice = "once it is no longer being written, start again with --force"
	}
	if labelimage.IsNoID(err) {
		return fmt.Errorf("%s %s: %w", doing, store.Redact(name), err) // resuming would meet the same value
	}
	return fmt.Errorf("%s %s: %w; %s", doing, store.Redact(name), err, advice)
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
