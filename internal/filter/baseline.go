package filter

import (
	"slices"

	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// Kernels work in single precision, which cannot tell apart values that are large and close together. So a baseline is
// taken off such values first. Every filter either passes that shift on to its result, as a blur does, or ends it, as
// edges and a threshold do.

// Baselines has an entry for each channel of an input that needs a baseline: one for all time points, or one for each.
// See scene.BaselineFor.
type Baselines map[int][]float64

// Set gives a channel its baselines, unless they are all 0.
func (b Baselines) Set(channel int, byTime ...float64) {
	if slices.ContainsFunc(byTime, func(baseline float64) bool { return baseline != 0 }) {
		b[channel] = byTime
	}
}

// Of is the baseline of a channel at a time point.
func (b Baselines) Of(channel, time int) float64 {
	byTime := b[channel]
	if len(byTime) == 0 {
		return 0
	}
	return byTime[min(time, len(byTime)-1)]
}

// KeepsBaseline reports whether the result lacks the baseline that was taken off the input.
func (c Chain) KeepsBaseline() bool {
	return !slices.ContainsFunc(c, func(step Step) bool { return step.OfUniform != nil })
}

// Shifted is the chain that gives the same result for an input from which a baseline has been taken.
func (c Chain) Shifted(baseline float64) Chain {
	shifted := slices.Clone(c)
	for i, step := range c {
		if step.TakesInterval() && c[:i].KeepsBaseline() {
			shifted[i].Args = []float64{step.Args[0] - baseline, step.Args[1] - baseline}
		}
	}
	return shifted
}

// less is the converter that subtracts a baseline. The domains other than trueValues are exact without one.
func (in converter) less(baseline float64) converter {
	if in.domain == trueValues && baseline != 0 {
		in.bias -= baseline
		in.chain = in.chain.Shifted(baseline)
	}
	return in
}

// inputBaseline is that of the channel and time point which a region of the result is computed from.
func (r *Result) inputBaseline(region volume.Region) float64 {
	from := r.inInput(region)
	return r.options.Baselines.Of(from.Channel, from.Time)
}

// resultBaseline is what the kernels' results lack in a region.
func (r *Result) resultBaseline(region volume.Region) float64 {
	if !r.chain.KeepsBaseline() {
		return 0
	}
	return r.inputBaseline(region)
}

// storeRow writes a row of a piece's results in the result's type. Only double precision has room for the baseline.
func (r *Result) storeRow(out []byte, floats []float32, p *Piece) {
	if r.info.DType != volume.Float64 || p.ranked != nil {
		storeRow(out, floats, r.info.DType, p.ranked)
		return
	}
	doubles := block.Values[float64](out)
	for i, value := range floats {
		doubles[i] = float64(value) + p.baseline
	}
}
