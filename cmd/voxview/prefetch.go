package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"voxview/internal/output/overwrite"
	"voxview/internal/prefetch"
	"voxview/internal/prefetch/model"
	"voxview/internal/prefetch/trajectory"
	"voxview/internal/viewer"
)

// prefetchFlags are those of every command whose view moves.
type prefetchFlags struct{ policy, model string }

func (f *prefetchFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.policy, "prefetch", prefetch.Default, "the `POLICY` for reading ahead: "+strings.Join(prefetch.Names(), ", "))
	groupPrefetch.add(command, "prefetch")
	f.registerModel(command)
}

func (f *prefetchFlags) registerModel(command *cobra.Command) {
	command.Flags().StringVar(&f.model, "prefetch-model", "", "a `MODEL` from voxview train, in place of the built-in one")
	groupPrefetch.add(command, "prefetch-model")
}

func (f *prefetchFlags) load() (viewer.Prefetch, error) {
	kind, err := prefetch.Named(f.policy)
	if err != nil {
		return viewer.Prefetch{}, usageError{err}
	}
	network, err := model.ReadFile(f.model)
	return viewer.Prefetch{Kind: kind, Network: network}, err
}

// recordFlags save the window's camera path.
type recordFlags struct {
	name  string
	force bool
}

func (f *recordFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.name, "record", "", "on quitting, save the camera's path to this CSV `FILE`, for voxview train")
	command.Flags().BoolVar(&f.force, "force", false, "replace the --record file if it exists")
	groupPrefetch.add(command, "record", "force")
}

// around records while run does. The file is begun first, so that a bad name shows before the path is flown.
func (f *recordFlags) around(guard *overwrite.Guard, p *viewer.Prefetch, run func() error) error {
	file, err := createFile(guard, f.name, f.force)
	if err != nil {
		return err
	}
	defer file.Discard()
	var recorder trajectory.Recorder
	p.Record = recorder.Add
	runErr := run()
	path := recorder.Path()
	if len(path) == 0 {
		return runErr
	}
	if err := trajectory.Write(file, path); err != nil {
		return errors.Join(runErr, err)
	}
	return errors.Join(runErr, file.Commit())
}
