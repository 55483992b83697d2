package prefetch

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/motion"
)

// markov is the action model of ForeCache (Battle, Chang and Stonebraker), as Sun et al. apply it to cameras: a
// Markov chain over a few kinds of move, counted as the user makes them, predicts one next view.
type markov struct {
	follower   motion.Follower
	orbit, pan chain
	ranking    ranking
}

func (m *markov) Plan(world World, view motion.View, _ []Block) Plan {
	step, ok := m.follower.Follow(view)
	if !ok {
		return Plan{}
	}
	step.Orbit, step.Pan = m.orbit.next(step.Orbit), m.pan.next(step.Pan)
	m.ranking.addView(world, m.follower.After(step), 1)
	return m.ranking.plan(world)
}

// A move is back, none or forth on each of three axes.
const moves = 27

// chain is of the second order, and backs off to the first, and then to repeating the move.
type chain struct {
	afterTwo     [moves][moves][moves]float32
	afterOne     [moves][moves]float32
	before, last int
	length       float64
}

// next counts a step, and returns the likeliest move at the recent length.
func (c *chain) next(step r3.Vec) r3.Vec {
	move := moveOf(step)
	for _, counts := range []*[moves]float32{&c.afterTwo[c.before][c.last], &c.afterOne[c.last]} {
		for i := range counts {
			counts[i] *= 0.99
		}
		counts[move]++
	}
	c.before, c.last = c.last, move
	c.length = (c.length + r3.Norm(step)) / 2
	best, bestScore := move, float32(0)
	for candidate := range moves {
		score := c.afterTwo[c.before][move][candidate] + 0.25*c.afterOne[move][candidate]
		if candidate == move {
			score++
		}
		if score > bestScore {
			best, bestScore = candidate, score
		}
	}
	direction := r3.Vec{X: float64(best%3 - 1), Y: float64(best/3%3 - 1), Z: float64(best/9 - 1)}
	return r3.Scale(c.length/max(1, r3.Norm(direction)), direction)
}

func moveOf(step r3.Vec) int {
	threshold := max(math.Sin(math.Pi/8)*r3.Norm(step), 1e-9)
	sign := func(part float64) int {
		switch {
		case part <= -threshold:
			return 0
		case part >= threshold:
			return 2
		}
		return 1
	}
	return sign(step.X) + 3*sign(step.Y) + 9*sign(step.Z)
}
