package replay

import (
	"context"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
)

// ErrNothingSeen means that a path causes no reads, so that there is nothing to compare.
var ErrNothingSeen = errors.New("no view sees the volume, which is the cube from -1 to 1")

// Report is how one policy did beside LRU: a line of voxview bench prefetch --json.
type Report struct {
	Policy string `json:"policy"`
	Views  int    `json:"views"`
	Result
	MissesOverLRU float64 `json:"misses_over_lru"`
	ReadsOverLRU  float64 `json:"reads_over_lru"`
}

// Reports are those of several policies on one path.
type Reports []Report

// Compare replays a path with each kind of policy. Those that learn use the network.
func Compare(ctx context.Context, kinds []prefetch.Kind, network *mdn.Network, path []motion.View) (Reports, error) {
	lru, err := Run(ctx, prefetch.LRU{}, path)
	if err != nil {
		return nil, err
	}
	if lru.Reads == 0 {
		return nil, ErrNothingSeen
	}
	var reports Reports
	for _, kind := range kinds {
		result, err := Run(ctx, kind.New(network), path)
		if err != nil {
			return nil, err
		}
		reports = append(reports, Report{
			Policy: kind.Name, Views: len(path), Result: result,
			MissesOverLRU: result.MissRate / lru.MissRate, ReadsOverLRU: float64(result.Reads) / float64(lru.Reads),
		})
	}
	return reports, nil
}

// Print writes a table for a person.
func (reports Reports) Print(out io.Writer) {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "policy\tmiss rate\t95th percentile\treads\tmisses ÷ LRU\treads ÷ LRU")
	for _, r := range reports {
		fmt.Fprintf(table, "%s\t%.4f\t%.4f\t%d\t%.3f\t%.2f\n", r.Policy, r.MissRate, r.MissRateP95, r.Reads, r.MissesOverLRU, r.ReadsOverLRU)
	}
	table.Flush()
}
