package main

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"voxview/internal/bench/replay"
	"voxview/internal/prefetch"
	"voxview/internal/prefetch/model"
	"voxview/internal/prefetch/trajectory"
)

type benchPrefetchFlags struct {
	prefetchFlags
	trajectory string
	report     reportFlags
}

func newBenchPrefetchCommand() *cobra.Command {
	var f benchPrefetchFlags
	command := &cobra.Command{
		Use:     "prefetch --trajectory F.csv",
		Short:   "Count a prefetch policy's misses and reads along a camera path",
		Example: "  voxview bench prefetch --trajectory mine.csv --policy all",
		Args:    arguments(),
		RunE:    func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.StringVar(&f.trajectory, "trajectory", "", "CSV `FILE` of eye positions around the cube from -1 to 1")
	flags.StringVar(&f.policy, "policy", prefetch.Default, strings.Join(prefetch.Names(), ", ")+", or all")
	f.registerModel(command)
	flags.BoolVar(&f.report.asJSON, "json", false, "print JSON, a line per policy")
	groupBenchmark.add(command, "trajectory", "policy")
	groupOutput.add(command, "json")
	return command
}

func (f *benchPrefetchFlags) run(command *cobra.Command) error {
	if f.trajectory == "" {
		return usagef("--trajectory FILE is missing")
	}
	kinds := prefetch.Kinds
	if f.policy != "all" {
		kind, err := prefetch.Named(f.policy)
		if err != nil {
			return usagef("%v", err)
		}
		kinds = []prefetch.Kind{kind}
	}
	path, err := trajectory.ReadFile(f.trajectory)
	if err != nil {
		return err
	}
	network, err := model.ReadFile(f.model)
	if err != nil {
		return err
	}
	reports, err := replay.Compare(command.Context(), kinds, network, path)
	if err != nil {
		return fmt.Errorf("%s: %w", f.trajectory, err)
	}
	if !f.report.asJSON {
		return f.report.print(command, reports)
	}
	for _, report := range reports {
		if err := json.NewEncoder(command.OutOrStdout()).Encode(report); err != nil {
			return err
		}
	}
	return nil
}
