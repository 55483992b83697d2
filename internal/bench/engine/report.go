package engine

import (
	"fmt"
	"io"

	"voxview/internal/base/parallel"
	"voxview/internal/bench"
)

// Report is any of this package's results, with the machine that gave it.
type Report struct {
	Device string       `json:"device"`
	Cores  int          `json:"cores"`
	Result bench.Report `json:"result"`
}

// Report adds the machine to a result.
func (b *Bench) Report(result bench.Report) Report {
	return Report{Device: b.Device.Info().Description, Cores: parallel.Cores, Result: result}
}

// Print implements bench.Report.
func (r Report) Print(out io.Writer) {
	fmt.Fprintf(out, "%s, %d cores\n", r.Device, r.Cores)
	r.Result.Print(out)
}
