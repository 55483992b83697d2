package prefetch

import (
	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
)

// forecaster runs the network along a path. Orbit and zoom are one kind of motion, and pan is another; both are two
// parts across the picture and one in depth, so one network serves both.
type forecaster struct {
	network    *mdn.Network
	follower   motion.Follower
	orbit, pan forecast
	timeStep   int
}

// forecast is the network's state and output for one kind of motion.
type forecast struct {
	history motion.History
	// The rest is valid only while the history is moving.
	input   mdn.Input
	frame   motion.Frame
	mixture mdn.Mixture
}

// follow moves on to a view. If learn is not nil, it is given what the last forecasts should have been.
func (f *forecaster) follow(view motion.View, learn func(mdn.Example)) {
	step, ok := f.follower.Follow(view)
	if !ok {
		return
	}
	f.timeStep = step.Time
	f.orbit.add(f.network, step.Orbit, learn)
	f.pan.add(f.network, step.Pan, learn)
}

func (c *forecast) add(network *mdn.Network, step r3.Vec, learn func(mdn.Example)) {
	if learn != nil && c.history.Moving() {
		learn(mdn.Example{Input: c.input, Outcome: c.frame.Outcome(step)})
	}
	c.history.Add(step)
	if c.history.Moving() {
		c.input, c.frame = c.history.Input()
		c.mixture = network.Forecast(&c.input)
	}
}

// step is the step that pick chooses from each forecast. Time goes on as it did last.
func (f *forecaster) step(pick func(*mdn.Mixture) [3]float64) motion.Step {
	from := func(c *forecast) r3.Vec {
		if !c.history.Moving() {
			return r3.Vec{}
		}
		return c.frame.Step(pick(&c.mixture))
	}
	return motion.Step{Orbit: from(&f.orbit), Pan: from(&f.pan), Time: f.timeStep}
}
