package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"voxview/internal/bench/replay"
	"voxview/internal/prefetch"
	"voxview/internal/prefetch/model"
	"voxview/internal/prefetch/trajectory"
)

type benchPrefetchFlags struct {
	prefetchFlags
	trajectory string
	asJSON     bool
}

// replayReport is the output of bench prefetch --json. Scripts rely on its keys.
type replayReport struct {
	Policy string `json:"policy"`
	Views  int    `json:"views"`
	replay.Result
	MissesOverLRU float64 `json:"misses_over_lru"`
	ReadsOverLRU  float64 `json:"reads_over_lru"`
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
	flags.BoolVar(&f.asJSON, "json", false, "print JSON, a line per policy")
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
	lru, err := replay.Run(command.Context(), prefetch.LRU{}, path)
	if err != nil {
		return err
	}
	if lru.Reads == 0 {
		return fmt.Errorf("%s: no view sees the volume, which is the cube from -1 to 1", f.trajectory)
	}
	var reports []replayReport
	for _, kind := range kinds {
		result, err := replay.Run(command.Context(), kind.New(network), path)
		if err != nil {
			return err
		}
		reports = append(reports, replayReport{
			kind.Name, len(path), result, result.MissRate / lru.MissRate, float64(result.Reads) / float64(lru.Reads),
		})
	}
	return f.print(command.OutOrStdout(), reports)
}

func (f *benchPrefetchFlags) print(out io.Writer, reports []replayReport) error {
	if f.asJSON {
		for _, report := range reports {
			if err := json.NewEncoder(out).Encode(report); err != nil {
				return err
			}
		}
		return nil
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "policy\tmiss rate\t95th percentile\treads\tmisses ÷ LRU\treads ÷ LRU")
	for _, r := range reports {
		fmt.Fprintf(table, "%s\t%.4f\t%.4f\t%d\t%.3f\t%.2f\n", r.Policy, r.MissRate, r.MissRateP95, r.Reads, r.MissesOverLRU, r.ReadsOverLRU)
	}
	return table.Flush()
}
