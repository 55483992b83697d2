package motion

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/mdn"
)

const (
	// stillSpeed is the length of step below which there is only rounding.
	stillSpeed = 1e-9
	// minChange keeps the unit of change above this share of the speed, so that steady motion stays in range.
	minChange = 0.05
	// minSpread is the share of the speed below which a forecast's precision gains nothing.
	minSpread = 0.02
	// maxJump bounds what is learnt from a jump, in units of the speed.
	maxJump = 6
)

// History is what the network knows of one kind of motion, orbit or pan. Its zero value is a camera at rest.
// Stored models depend on its arithmetic: a change here needs a new version of the model file.
type History struct {
	recent [mdn.Window]moment // the latest is last
	trend  trend
}

// moment describes one view by the step that led to it, and by running means up to then.
type moment struct {
	step, change r3.Vec
	// expected is the trend's forecast of the next change, and forecastError the error of its last one.
	expected, forecastError r3.Vec
	meanSpeed, meanChange   float64
	recentError, meanError  float64
	// steady is the share of steps that repeated the one before, and depth how far Z is from where it has been.
	steady, depth float64
}

func (m *moment) speed() float64 { return max(r3.Norm(m.step), m.meanSpeed) }

func (m *moment) unit() float64 {
	return max(m.meanChange, r3.Norm(m.change)/2, minChange*m.speed())
}

func (h *History) latest() *moment { return &h.recent[mdn.Window-1] }

func (h *History) terms() [trendTerms]r3.Vec {
	return [...]r3.Vec{h.recent[2].change, h.recent[1].change, h.recent[0].change, r3.Scale(0.2, h.recent[2].step)}
}

// Moving reports whether there is any motion to forecast.
func (h *History) Moving() bool { return h.latest().speed() > stillSpeed }

// Add appends a step.
func (h *History) Add(step r3.Vec) {
	last := *h.latest()
	if !h.Moving() {
		// The first step after a rest is not an acceleration that will continue, so it is treated as steady motion.
		last = moment{step: step, meanSpeed: r3.Norm(step)}
		last.meanChange = last.meanSpeed / 4
		last.recentError, last.meanError = last.meanChange, last.meanChange
	}
	now := moment{step: step, change: r3.Sub(step, last.step), depth: 0.97*last.depth + step.Z}
	now.forecastError = r3.Sub(now.change, last.expected)
	if h.Moving() {
		unit := last.unit()
		h.trend.learn(h.terms(), now.change, 0.1*unit*unit+r3.Norm2(now.forecastError)+0.05*r3.Norm2(last.change))
	}
	toward := func(mean, value, rate float64) float64 { return mean + rate*(value-mean) }
	now.meanSpeed = toward(last.meanSpeed, r3.Norm(step), 0.15)
	now.meanChange = toward(last.meanChange, r3.Norm(now.change), 0.15)
	now.recentError = toward(last.recentError, r3.Norm(now.forecastError), 0.25)
	now.meanError = toward(last.meanError, r3.Norm(now.forecastError), 0.04)
	now.steady = 0.95 * last.steady
	if r3.Norm(now.change) < minChange*now.meanSpeed {
		now.steady += 0.05
	}
	copy(h.recent[:], h.recent[1:])
	*h.latest() = now
	h.latest().expected = h.trend.predict(h.terms())
}

// Frame is where the network works: X runs along the latest step across the picture, the origin is that step's
// repetition, and the unit is a typical change of step.
type Frame struct {
	cos, sin, unit, speed float64
	origin                r3.Vec
}

func (f Frame) turned(v r3.Vec, unit float64) [3]float64 {
	return [3]float64{(f.cos*v.X + f.sin*v.Y) / unit, (f.cos*v.Y - f.sin*v.X) / unit, v.Z / unit}
}

// Outcome is what the network should have forecast, given the step that came.
func (f Frame) Outcome(step r3.Vec) [3]float64 {
	change := r3.Sub(step, f.origin)
	if length := r3.Norm(change); length > maxJump*f.speed {
		change = r3.Scale(maxJump*f.speed/length, change)
	}
	return f.turned(change, f.unit)
}

// Step is the step that a forecast stands for.
func (f Frame) Step(p [3]float64) r3.Vec {
	return r3.Add(f.origin, r3.Scale(f.unit, r3.Vec{X: f.cos*p[0] - f.sin*p[1], Y: f.sin*p[0] + f.cos*p[1], Z: p[2]}))
}

// Input describes the last views to the network. The history must be Moving.
func (h *History) Input() (mdn.Input, Frame) {
	last := h.latest()
	f := Frame{unit: last.unit(), speed: last.speed(), origin: last.step}
	f.sin, f.cos = math.Sincos(math.Atan2(last.step.Y, last.step.X))
	in := mdn.Input{
		Guides:    [...][3]float64{f.turned(last.expected, f.unit), f.turned(last.change, f.unit), f.turned(last.step, 4*f.unit)},
		MinSpread: minSpread * f.speed / f.unit,
	}
	ratio := func(a, b float64) float64 { return math.Log(max(0.01, min(a/b, 100))) / 2 }
	for i, m := range h.recent {
		features := in.Views[i][:0]
		for _, v := range [...][3]float64{
			f.turned(m.step, f.speed), f.turned(m.change, f.unit), f.turned(m.expected, f.unit), f.turned(m.forecastError, f.unit),
		} {
			features = append(features, math.Asinh(v[0]), math.Asinh(v[1]), math.Asinh(v[2]))
		}
		in.Views[i] = [mdn.Features]float64(append(features,
			ratio(f.unit, f.speed/4), ratio(m.recentError, f.unit), ratio(m.meanError, f.unit), ratio(m.meanSpeed, 0.08),
			2*m.steady, math.Asinh(m.depth/f.speed)/2))
	}
	return in, f
}

// Examples lists what can be learnt from a path: each orbit and pan, with the history before it.
func Examples(path []View) []mdn.Example {
	var examples []mdn.Example
	var follower Follower
	var histories [2]History
	for _, view := range path {
		step, ok := follower.Follow(view)
		if !ok {
			continue
		}
		for i, part := range [...]r3.Vec{step.Orbit, step.Pan} {
			if histories[i].Moving() {
				in, frame := histories[i].Input()
				examples = append(examples, mdn.Example{Input: in, Outcome: frame.Outcome(part)})
			}
			histories[i].Add(part)
		}
	}
	return examples
}
