package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"voxview/internal/output/overwrite"
	"voxview/internal/prefetch/model"
	"voxview/internal/prefetch/motion"
	"voxview/internal/prefetch/trajectory"
)

type trainFlags struct {
	output, credit string
	force          bool
	training       model.Training
}

func newTrainCommand() *cobra.Command {
	var f trainFlags
	command := &cobra.Command{
		Use:     "train F.csv… -o MODEL",
		Short:   "Train the prefetch model on camera paths",
		Example: "  voxview scan.zarr --record mine.csv\n  voxview train mine.csv -o mine.json\n  voxview scan.zarr --prefetch-model mine.json",
		Args:    cobra.ArbitraryArgs,
		RunE:    f.run,
	}
	flags := command.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "the `MODEL` file to write")
	flags.BoolVar(&f.force, "force", false, "replace the file if it exists")
	flags.StringVar(&f.credit, "credit", "", "`TEXT` to keep in the model, saying whose paths it learnt from")
	flags.Uint64Var(&f.training.Seed, "seed", 1, "the same seed and paths give the same model")
	flags.IntVar(&f.training.Steps, "steps", model.DefaultSteps, "batches to train on")
	flags.Float64Var(&f.training.Generated, "generated", model.DefaultGenerated, "`SHARE` of the examples, from 0 to 1, that come from generated paths")
	groupOutput.add(command, "output", "credit", "force")
	groupTraining.add(command, "steps", "generated", "seed")
	return command
}

func (f *trainFlags) run(command *cobra.Command, names []string) error {
	share := f.training.Generated
	switch {
	case len(names) == 0:
		return usagef("F.csv is missing")
	case f.output == "":
		return usagef("-o MODEL is missing")
	case f.training.Steps < 1:
		return usagef("--steps must be at least 1")
	case !(share >= 0 && share <= 1):
		return usagef("--generated must be from 0 to 1")
	}
	var paths [][]motion.View
	for _, name := range names {
		path, err := trajectory.ReadFile(name)
		if err != nil {
			return err
		}
		paths = append(paths, path)
	}
	var guard overwrite.Guard
	guard.ProtectPaths(names...)
	file, err := createFile(&guard, f.output, f.force)
	if err != nil {
		return err
	}
	defer file.Discard()
	bar := progressBar{label: "training", steps: true}
	f.training.Progress = func(steps int) { bar.update(int64(steps), int64(f.training.Steps)) }
	outcome, err := model.Train(command.Context(), paths, f.training)
	bar.close()
	if err != nil {
		return err
	}
	if err := model.Write(file, outcome.Network, f.credit); err != nil {
		return err
	}
	if err := file.Commit(); err != nil {
		return err
	}
	_, err = fmt.Fprintf(command.OutOrStdout(), "loss on %d held-out steps: %.3f (built-in model: %.3f; lower is better)\n",
		outcome.HeldOut, outcome.Loss, outcome.BuiltInLoss)
	return err
}
