package prefetch

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
)

// These were tuned on generated paths and on the held-out ends of the training paths.
const (
	keptExamples = 512
	onlineBatch  = 8
	onlineRate   = 0.001
	// warmUp is the number of examples over which learning sets in, since Adam's first steps are wild.
	warmUp = 50
	// horizon is how far the later views reach, as a multiple of the budget's lead.
	horizon = 3
	// laterWeight is what a later view's score counts for in the combined ranking.
	laterWeight = 0.3
	// laterTrust is the share of the later views' scores that are expected to come true.
	laterTrust = 0.5
	// earlyGain is the worth of loading now what a later view is sure to need.
	earlyGain = 0.1
	// strayRate is the share of a forecast's error that is added again with each further step.
	strayRate = 0.5
)

// adaptive scores blocks by views drawn from the network's whole mixture, for the next view and for later ones,
// which gives each block a chance of being needed. It loads a block when that chance outweighs the risk of a wasted
// read, and it trains its own copy of the network on the user as they move.
type adaptive struct {
	forecaster
	learner  *mdn.Learner
	examples []mdn.Example
	random   *rand.Rand
	limiter  readLimiter
	timeline timeline

	next, later, combined ranking
}

func newAdaptive(network *mdn.Network) Policy {
	network = network.Clone()
	return &adaptive{
		forecaster: forecaster{network: network}, learner: mdn.NewLearner(network), random: rand.New(rand.NewPCG(1, 1)),
	}
}

func (a *adaptive) Plan(world World, view motion.View, used []Block) Plan {
	budget := world.Budget()
	a.follow(view, a.learn)
	minOdds, loads := a.limiter.update(budget, used)

	laterViews := budget.Views / 3
	a.sampleViews(world, &a.next, budget.Views-laterViews, 1, budget.Lead)
	a.sampleViews(world, &a.later, laterViews, budget.Lead+1, horizon*budget.Lead)
	if time, chance := a.timeline.next(a.timeStep); chance > 0 {
		view.Time += time
		a.next.addView(world, view, chance)
	}
	for _, e := range a.next.entries {
		a.combined.add(e.block, e.score)
	}
	for _, e := range a.later.entries {
		a.combined.add(e.block, laterWeight*e.score)
	}
	var plan Plan
	for _, e := range a.combined.drain() {
		if world.Resident(e.block) {
			plan.Keep = append(plan.Keep, e.block)
			continue
		}
		// A block that a later view needs anyway costs no extra read.
		gain, later := a.next.score(e.block), a.later.score(e.block)
		waste := (1 - gain) * (1 - laterTrust*later)
		worthReading := gain+earlyGain*later*later > minOdds*waste
		if len(plan.Load) < loads && worthReading && world.Useful(e.block) {
			plan.Load = append(plan.Load, e.block)
		}
	}
	a.next.reset()
	a.later.reset()
	return plan
}

// learn takes a step on the newest example and some older ones, which keep the network from forgetting.
func (a *adaptive) learn(example mdn.Example) {
	if len(a.examples) < keptExamples {
		a.examples = append(a.examples, example)
	} else {
		a.examples[a.random.IntN(keptExamples)] = example
	}
	a.learner.Add(&example)
	for range min(onlineBatch-1, len(a.examples)-1) {
		a.learner.Add(&a.examples[a.random.IntN(len(a.examples))])
	}
	a.learner.Step(onlineRate * min(1, float64(len(a.examples))/warmUp))
}

// sampleViews shares a score of 1 among count views that lie from first to last steps ahead.
func (a *adaptive) sampleViews(world World, into *ranking, count, first, last int) {
	mean := a.step((*mdn.Mixture).Mean)
	for i := range count {
		// The wide components, where most misses come from, get more of the views, each with less weight.
		u := (float64(i) + 0.5) / float64(count)
		quantile, weight := 1-(1-u)*(1-u), 2*(1-u)
		normal := normalPoint(i)
		step := a.step(func(m *mdn.Mixture) [3]float64 { return m.Quantile(quantile).At(normal) })
		ahead := last - i%(last-first+1)
		stray := strayRate * float64(ahead*(ahead-1)) / 2
		far := step.Times(ahead)
		far.Orbit = r3.Add(far.Orbit, r3.Scale(stray, r3.Sub(step.Orbit, mean.Orbit)))
		far.Pan = r3.Add(far.Pan, r3.Scale(stray, r3.Sub(step.Pan, mean.Pan)))
		into.addView(world, a.follower.After(far), weight/float64(count))
	}
}

// normalPoint is a point of an evenly spread sequence with a standard normal distribution, which starts at its mean.
func normalPoint(i int) (point [3]float64) {
	// Powers of the root of x⁴ = x + 1 step through the cube without falling into rows.
	for axis, stride := range [...]float64{0.8191725133961645, 0.6710436067037893, 0.5497004779019703} {
		_, u := math.Modf(0.5 + float64(i)*stride)
		point[axis] = math.Sqrt2 * math.Erfinv(2*u-1)
	}
	return point
}

// timeline expects another step in time for a while after each one, since playback is slower than the camera.
type timeline struct {
	step   int
	chance float64
}

// next takes the latest step in time, and returns one that may come although the latest was none.
func (t *timeline) next(latest int) (step int, chance float64) {
	if latest != 0 {
		t.step, t.chance = latest, 0.8
		return 0, 0
	}
	t.chance *= 0.95
	if t.chance < 0.1 {
		t.chance = 0
	}
	return t.step, t.chance
}
