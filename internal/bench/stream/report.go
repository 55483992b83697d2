package stream

import (
	"fmt"
	"io"
	"text/tabwriter"
)

// Report is the output of voxview bench stream.
type Report struct {
	Dataset          string     `json:"dataset"`
	Device           string     `json:"device"`
	Cores            int        `json:"cores"`
	Policy           string     `json:"policy"`
	Views            int        `json:"views"`
	LatencySeconds   float64    `json:"latency_seconds"`
	VolumeOverCaches float64    `json:"volume_over_caches"`
	Slow             Comparison `json:"slow_store"`
	Fast             Comparison `json:"fast_store"`
	// WaitingOverLRU is on the slow store, and null if LRU never waited. FastFramesOverLRU is the cost on the fast one.
	WaitingOverLRU    *float64 `json:"waiting_over_lru"`
	FastFramesOverLRU float64  `json:"fast_frames_over_lru"`
	SamePictures      bool     `json:"same_pictures"`
}

// summarize derives the ratios from the four results.
func (r *Report) summarize() {
	if r.Slow.LRU.Waiting > 0 {
		r.WaitingOverLRU = new(r.Slow.Policy.Waiting / r.Slow.LRU.Waiting)
	}
	r.FastFramesOverLRU = r.Fast.Policy.Frames / r.Fast.LRU.Frames
	want := r.Slow.LRU.Pictures
	r.SamePictures = r.Slow.Policy.Pictures == want && r.Fast.LRU.Pictures == want && r.Fast.Policy.Pictures == want
}

// Print implements bench.Report.
func (r Report) Print(out io.Writer) {
	fmt.Fprintf(out, "%s, %.1f× the caches: %d views on %s, %d cores\n", r.Dataset, r.VolumeOverCaches, r.Views, r.Device, r.Cores)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(latencySeconds float64, policy string, result Result) {
		fmt.Fprintf(table, "%g ms\t%s\t%.2f\t%.2f\t%d\n", 1000*latencySeconds, policy, result.Frames, result.Waiting, result.Reads)
	}
	fmt.Fprintln(table, "added latency\tpolicy\tframes (s)\twaiting (s)\treads")
	row(r.LatencySeconds, "lru", r.Slow.LRU)
	row(r.LatencySeconds, r.Policy, r.Slow.Policy)
	row(0, "lru", r.Fast.LRU)
	row(0, r.Policy, r.Fast.Policy)
	table.Flush()
	if r.WaitingOverLRU != nil {
		fmt.Fprintf(out, "waiting ÷ LRU on the slow store  %.2f\n", *r.WaitingOverLRU)
	}
	fmt.Fprintf(out, "frames ÷ LRU on the fast store   %.3f\nsame pictures in all four        %t\n", r.FastFramesOverLRU, r.SamePictures)
}
